// The search box's list of completions, as an ARIA combobox.

import { current, only } from "./address.js";
import { getJson } from "./api.js";
import { fill, h } from "./dom.js";

const PAUSE_MS = 60;

export function offerSuggestions(box, list) {
  let suggestions = [];
  let active = -1;
  let timer, running;

  function show(offered) {
    suggestions = offered;
    fill(list, offered.map(option));
    list.hidden = !offered.length;
    box.ariaExpanded = String(offered.length > 0);
    activate(-1);
  }

  function option(suggestion, position) {
    const { label, kind, type } = suggestion;
    const note = { resource: type ?? "", value: type && `in ${type}` }[kind] ?? kind;
    const attributes = { id: `suggestion-${position}`, role: "option", onclick: () => pick(suggestion) };
    return h("li", attributes, h("bdi", label), h("span.muted", note));
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((item, at) => (item.ariaSelected = String(at === position)));
    if (position < 0) box.removeAttribute("aria-activedescendant");
    else box.setAttribute("aria-activedescendant", list.children[position].id);
  }

  function cancel() {
    clearTimeout(timer);
    running?.abort();
  }

  function close() {
    cancel();
    show([]);
  }

  function pick(suggestion) {
    box.value = `${suggestion.text} `;
    close();
  }

  async function ask() {
    const { signal } = (running = new AbortController());
    const parameters = [["q", box.value], ...only(current(), ["lang"])];
    // Suggestions are a convenience: if the server is in trouble, the search itself will say so.
    const reply = await getJson("suggest", parameters, { signal, quiet: true }).catch(() => null);
    if (!signal.aborted) show(reply?.suggestions ?? []);
  }

  box.addEventListener("input", () => {
    cancel();
    activate(-1);
    timer = setTimeout(ask, PAUSE_MS);
  });
  box.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const places = suggestions.length + 1; // The box itself is one.
    if (step && suggestions.length) activate(((active + 1 + step + places) % places) - 1);
    else if (step) ask();
    else if (["Enter", "Tab"].includes(event.key) && active >= 0) pick(suggestions[active]);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });
  box.addEventListener("blur", close);
  box.form.addEventListener("submit", close);
  addEventListener("popstate", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // The box keeps the focus.
}
