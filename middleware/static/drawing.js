// Draws a graph of elements in layers: across if it fits, and else in the direction that needs less room.

import { fill, h, onWidthChange } from "./dom.js";
import { layOut } from "./layers.js";

const MARGIN = 6;
const HEAD = 8;
const LEAST_ZOOM = 0.8;

export class Drawing {
  #canvas = h("div.canvas");
  #graph = null;
  #isAcross = null;
  element = h("div.graph", { tabindex: 0, role: "group", "aria-label": "The graph" }, this.#canvas);

  constructor() {
    // The direction changes with the room, but not under the hands of someone who expands a node.
    onWidthChange(this.element, () => this.#place((this.#isAcross = null)));
  }

  /** `nodes` are elements, in the order of the layers. An edge is {from, to, label, isForward, isBackward}. */
  draw(nodes, edges) {
    this.#graph = { nodes, edges, lines: svg("svg", { "aria-hidden": "true" }) };
    fill(this.#canvas, this.#graph.lines, nodes, edges.map((edge) => edge.label));
    this.#place();
  }

  #place() {
    if (!this.#graph || !this.element.clientWidth) return;
    this.#canvas.style.zoom = 1;
    const room = this.element.clientWidth - 1;
    const [across, down] = [true, false].map((isAcross) => this.#laidOut(isAcross));
    this.#isAcross ??= across.width <= Math.max(room / LEAST_ZOOM, down.width);
    const { boxes, edges, width, height } = this.#isAcross ? across : down;
    const point = (along, within) => (this.#isAcross ? [along, within] : [within, along]).map((v) => v + MARGIN);
    for (const box of boxes) {
      const [left, top] = point(nearSide(box), box.centre - box.across / 2);
      Object.assign(box.element.style, { left: `${left}px`, top: `${top}px` });
    }
    const zoom = Math.min(Math.max(room / width, LEAST_ZOOM), 1);
    Object.assign(this.#canvas.style, { width: `${width}px`, height: `${height}px`, zoom });
    fill(this.#graph.lines, edges.map((edge) => arrow(edge, point)));
  }

  #laidOut(isAcross) {
    function boxOf(element) {
      const [along, across] = [element.offsetWidth, element.offsetHeight][isAcross ? "slice" : "reverse"]();
      return { element, along, across };
    }
    const nodes = new Map(this.#graph.nodes.map((node) => [node, boxOf(node)]));
    const edges = this.#graph.edges.map((edge) => ({
      ...edge,
      from: nodes.get(edge.from),
      to: nodes.get(edge.to),
      label: boxOf(edge.label),
    }));
    const { along, across } = layOut([...nodes.values()], edges);
    const [width, height] = (isAcross ? [along, across] : [across, along]).map((size) => size + 2 * MARGIN);
    return { boxes: [...nodes.values(), ...edges.map((edge) => edge.label)], edges, width, height };
  }
}

const nearSide = ({ start, end, along }) => (start + end - along) / 2;

/** Where a line meets a node. Lines keep apart there, so that each arrowhead is plainly its own. */
function port(node, side, neighbour) {
  const ordered = node[side].toSorted((a, b) => a.centre - b.centre);
  const step = Math.min(HEAD + 2, (node.across - 2 * HEAD) / Math.max(ordered.length - 1, 1));
  return node.centre + step * (ordered.indexOf(neighbour) - (ordered.length - 1) / 2);
}

/** The line runs straight through each layer, and bends only between them. */
function arrow({ route, from, to, isForward, isBackward }, point) {
  const [first, last] = [nearSide(from) + from.along, nearSide(to)];
  const lanes = [port(from, "after", route[1]), ...route.slice(1, -1).map((box) => box.centre), port(to, "before", route.at(-2))];
  const steps = route.slice(1).map((box, at) => {
    const [start, end] = [Math.max(route[at].end, first + HEAD), Math.min(box.start, last - HEAD)];
    const bend = [point((start + end) / 2, lanes[at]), point((start + end) / 2, lanes[at + 1]), point(end, lanes[at + 1])];
    return `L ${point(start, lanes[at])} C ${bend.join(" ")}`;
  });
  const head = (tip, lane, back) =>
    svg("polygon", { points: [point(tip, lane), point(tip + back, lane - HEAD / 2), point(tip + back, lane + HEAD / 2)].join(" ") });
  return [
    svg("path", { d: `M ${point(first, lanes[0])} ${steps.join(" ")} L ${point(last, lanes.at(-1))}` }),
    isForward && head(last, lanes.at(-1), -HEAD),
    isBackward && head(first, lanes[0], HEAD),
  ];
}

function svg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
