// A list of completions under a text field, for the mouse and the keyboard.

import { fill, h } from "./dom.js";

const PAUSE_MS = 60;
let lists = 0;

/**
 * Returns the list, for the caller to place. `ask(signal, isDemanded)` resolves to the options, each with a
 * `label` and perhaps a `note`, and `pick(option)` is called with the chosen one.
 */
export function listbox(field, ask, pick) {
  const list = h("ul.suggestions", { id: `suggestions-${++lists}`, role: "listbox", "aria-label": "Suggestions", hidden: "" });
  // In a field of several lines, the arrows move the caret unless the list is open.
  const isCombobox = field.localName === "input";
  let options = [];
  let active = -1;
  let timer, running;

  function show(offered) {
    options = offered;
    fill(list, offered.map(item));
    list.hidden = !offered.length;
    if (isCombobox) field.ariaExpanded = String(offered.length > 0);
    activate(-1);
  }

  function item(option, position) {
    const attributes = { id: `${list.id}-${position}`, role: "option", onclick: () => choose(option) };
    return h(option.isNested ? "li.nested" : "li", attributes, h("bdi", option.label), h("bdi.muted", option.note));
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((child, at) => (child.ariaSelected = String(at === position)));
    if (position < 0) return field.removeAttribute("aria-activedescendant");
    field.setAttribute("aria-activedescendant", list.children[position].id);
    list.children[position].scrollIntoView({ block: "nearest" });
  }

  function cancel() {
    clearTimeout(timer);
    running?.abort();
  }

  function close() {
    cancel();
    show([]);
  }

  function choose(option) {
    pick(option);
    close();
  }

  async function open(isDemanded) {
    const { signal } = (running = new AbortController());
    // Suggestions are a convenience: if the server is in trouble, the request itself will say so.
    const offered = await ask(signal, isDemanded).catch(() => []);
    if (!signal.aborted) show(offered);
  }

  field.setAttribute("aria-controls", list.id);
  field.ariaAutoComplete = "list";
  if (isCombobox) Object.assign(field, { role: "combobox", ariaExpanded: "false" });
  field.addEventListener("input", () => {
    cancel();
    activate(-1);
    timer = setTimeout(open, PAUSE_MS);
  });
  field.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const places = options.length + 1; // The field itself is one.
    if (step && options.length) activate(((active + 1 + step + places) % places) - 1);
    else if ((step && isCombobox) || (event.key === " " && event.ctrlKey)) open(true);
    else if (["Enter", "Tab"].includes(event.key) && active >= 0) choose(options[active]);
    else if (event.key === "Escape") close();
    else return /^(Enter|Arrow|Home|End|Page)/.test(event.key) && close();
    event.preventDefault();
  });
  for (const name of ["blur", "mousedown"]) field.addEventListener(name, close);
  field.form?.addEventListener("submit", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // The field keeps the focus.
  return list;
}
