// A tree of resources and links as nested lists. The browser lays them out, so no label can cover another.
// The longest path runs across if there is room for it, and down if not.

import { showResource } from "./details.js";
import { fill, h, onWidthChange } from "./dom.js";

const LAYOUTS = ["across", "across tight", "across tight tighter", "down"];
const GLYPH = /^\p{sc=Han}$/u; // One character of many strokes needs a larger size.

/** `node(resource)` gives {content, kind} for a box, and `edge(link)` a link's label. */
export function diagram(tree, { node, edge, label }) {
  const element = h("div.diagram", { role: "group", "aria-label": label });

  function branch({ resource, children, repeated }, longestFirst) {
    const { content, kind } = node(resource);
    const box = h("button.node", { title: resource, onclick: () => showResource(resource) }, content);
    box.classList.add(repeated ? "repeated" : kind);
    box.classList.toggle("glyph", GLYPH.test(box.querySelector(".label").textContent));
    const ordered = [...children].sort((a, b) => (longestFirst ? b.depth - a.depth : a.depth - b.depth));
    const items = ordered.map((child) => h("li", arrow(child.link, resource), branch(child, longestFirst)));
    return h("div.branch", box, items.length > 0 && h("ul", items));
  }

  function arrow(link, from) {
    const isForward = link[0] === from;
    const direction = h("span.unseen", isForward ? " to" : " from");
    return h(isForward ? "div.edge.forward" : "div.edge.backward", { title: link[1] }, h("span", edge(link)), direction);
  }

  const across = branch(tree, true);
  let down;
  function lay(layout) {
    element.className = `diagram ${layout}`;
    const drawn = layout === "down" ? (down ??= branch(tree, false)) : across;
    if (element.firstChild !== drawn) fill(element, drawn);
    return element.scrollWidth <= element.clientWidth;
  }

  lay(LAYOUTS[0]);
  onWidthChange(element, () => LAYOUTS.some(lay));
  return element;
}
