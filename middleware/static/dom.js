// Building elements. Strings only ever become text nodes, so data cannot become markup.

export const byId = (id) => document.getElementById(id);

/** `h("p.muted", {title: "…", onclick}, "text", child, [children])`. Null and false are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) {
      if (typeof value === "function") element.addEventListener(name.slice("on".length), value);
      else if (isPresent(value)) element.setAttribute(name, value);
    }
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

const isPresent = (value) => value !== null && value !== undefined && value !== false;

/** An IRI as a link if it is a web address, and else as text. */
export function iriLink(iri) {
  if (!/^https?:\/\//i.test(iri)) return h("span.iri", iri);
  return h("a.iri", { href: iri, target: "_blank", rel: "noopener noreferrer" }, iri);
}

export const counted = (count, one, many = `${one}s`) =>
  `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

export function shortened(text, most = 120) {
  const characters = [...text.slice(0, 2 * most + 1)];
  return characters.length > most ? `${characters.slice(0, most).join("").replace(/(?<=.{12})\s+\S{0,12}$/, "")}…` : text;
}

/** A literal, with commas in a long number. Years have four digits, and stay as they are. */
export function written(value, datatype) {
  const isNumber = /XMLSchema#(decimal|double|float|\w*(int|integer|long))$/i.test(datatype ?? "");
  return isNumber ? value.replace(/^-?[1-9]\d{4,}(?=\.\d*$|$)/, (whole) => BigInt(whole).toLocaleString("en")) : value;
}

const relayouts = new WeakMap();
const resizes = new ResizeObserver((entries) => {
  // A layout changes the height that is observed, which must wait for the next frame.
  requestAnimationFrame(() => entries.forEach(({ target }) => relayouts.get(target)()));
});

/** Call `layOut` once the element is shown, and whenever its width changes. */
export function onWidthChange(element, layOut) {
  let width = null;
  relayouts.set(element, () => {
    if (!element.isConnected && width !== null) return resizes.unobserve(element);
    if (element.offsetWidth === width || !element.offsetWidth) return;
    width = element.offsetWidth;
    layOut();
  });
  resizes.observe(element);
}

/** The first `first` items, and a button that appends `step` more to the list. */
export function inPortions(list, items, draw, first, step = Infinity) {
  let shown = 0;
  const more = h("button.quiet.more", { onclick: () => focusOn(show(step)[0]) });
  function show(count) {
    const drawn = items.slice(shown, shown + count).map(draw);
    list.append(...drawn);
    shown += drawn.length;
    more.hidden = shown === items.length;
    more.textContent = `Show ${Math.min(step, items.length - shown)} more`;
    return drawn;
  }
  show(first);
  return more;
}

function focusOn(element) {
  if (element.tabIndex < 0) element.tabIndex = -1;
  element.focus({ preventScroll: true });
}
