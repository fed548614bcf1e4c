// All answers in one graph, in which a click on a resource adds its neighbours.

import { addressOf, current, visit } from "./address.js";
import { nodeOf } from "./answer.js";
import { MOST_VALUES, describe } from "./api.js";
import { showResource } from "./details.js";
import { counted, fill, h, shortened } from "./dom.js";
import { Drawing } from "./drawing.js";
import { mean } from "./layers.js";

const PORTION = 6; // neighbours that one click adds
const MOST_PORTIONS = 10;
const MOST_ANSWERS = 30;

/** A card that folds. The address names each expanded resource in `open`, once for each portion. */
export function mergedGraph(result, title, isOpen) {
  const drawing = new Drawing();
  const bar = h("div.actions.bar", { role: "status" }, h("span.muted", "Click a box to add what it is linked to."));
  const descriptions = new Map();
  const answers = result.answers.slice(0, MOST_ANSWERS);
  let [opened, turn] = [current().getAll("open"), 0];

  function load(iri, limit) {
    const key = `${limit} ${iri}`;
    if (!descriptions.has(key)) descriptions.set(key, describe(iri, limit));
    return descriptions.get(key);
  }

  async function redraw(chosen) {
    const [own, graph, said] = [++turn, graphOf(answers, result), new Map()];
    for (const iri of new Set(opened)) {
      const wanted = PORTION * Math.min(opened.filter((other) => other === iri).length, MOST_PORTIONS);
      try {
        if (graph.nodes.has(iri)) said.set(iri, expand(graph, await load(iri, Math.min(wanted + graph.nodes.size, MOST_VALUES)), wanted));
      } catch (error) {
        descriptions.clear();
        said.set(iri, { error });
      }
    }
    if (own !== turn) return;
    const buttons = new Map([...graph.nodes].map(([iri, node]) => [iri, button(iri, node)]));
    const order = [...graph.nodes.keys()].sort((a, b) => graph.nodes.get(a).place - graph.nodes.get(b).place);
    drawing.draw(order.map((iri) => buttons.get(iri)), edgesOf(graph, order, buttons));
    if (!chosen) return;
    fill(bar, status(chosen, graph.nodes.get(chosen).label, said.get(chosen)));
    buttons.get(chosen).focus({ preventScroll: true });
    buttons.get(chosen).scrollIntoView({ block: "nearest", inline: "center" });
  }

  function change(iri, wanted) {
    opened = wanted;
    visit(addressOf({ open: opened }), { replace: true });
    redraw(iri);
  }

  function button(iri, { content, kind }) {
    const isExpanded = opened.includes(iri);
    const onclick = () => change(iri, isExpanded ? opened.filter((other) => other !== iri) : [...opened, iri]);
    return h(`button.node.${kind}`, { title: iri, "aria-expanded": String(isExpanded), onclick }, content);
  }

  function status(iri, label, counts) {
    const canAdd = counts?.shown < counts?.all && opened.filter((other) => other === iri).length < MOST_PORTIONS;
    return [
      h("bdi", shortened(label, 60)),
      counts?.error && h("span.failure", counts.error.message),
      counts?.all >= 0 && h("span.muted", counts.all ? `${counts.shown} of ${counted(counts.all, "link")} shown` : "has no links"),
      canAdd && h("button.quiet", { onclick: () => change(iri, [...opened, iri]) }, "Add more"),
      h("button.quiet", { onclick: () => showResource(iri) }, "Properties"),
    ];
  }

  redraw();
  const open = (isOpen || opened.length > 0) && "";
  return h("details.card.merged", { open }, h("summary", h("h2", title)), bar, drawing.element);
}

/** `nodes` by IRI, and `links` as [subject, label, object]. A node's `place` is 0 at the first term and 1 at the others. */
function graphOf(answers, result) {
  const links = answers.flatMap((answer) => answer.links).map(([s, p, o]) => [s, result.labels[p] ?? p, o]);
  const nodes = new Map();
  for (const answer of answers) {
    const ends = answer.matches.filter((match) => match.kind !== "link");
    const [near, far] = [ends.slice(0, 1), ends.slice(1)].map((some) => distances(some.map((m) => m.resource), answer.links));
    for (const iri of answer.resources) {
      if (!nodes.has(iri)) nodes.set(iri, { ...nodeOf(iri, answer, result), label: result.labels[iri] ?? iri, places: [] });
      const [from, to] = [near.get(iri) ?? 0, far.get(iri) ?? 1];
      const node = nodes.get(iri);
      node.places.push(from + to ? from / (from + to) : 0.5);
      node.place = mean(node.places);
    }
  }
  return { nodes, links };
}

function distances(starts, links) {
  const found = new Map(starts.map((iri) => [iri, 0]));
  for (const [iri, distance] of found) {
    const neighbours = links.flatMap(([s, , o]) => (s === iri ? [o] : o === iri ? [s] : []));
    for (const other of neighbours) if (!found.has(other)) found.set(other, distance + 1);
  }
  return found;
}

/** Add `wanted` neighbours, one for each property in turn, and all links to nodes that are there. */
function expand({ nodes, links }, { resource, properties }, wanted) {
  const linking = properties.filter((property) => !property.minor && property.values[0]?.resource);
  const neighbours = linking
    .flatMap((property) => property.values.map((value, at) => ({ property, value, at })))
    .sort((a, b) => a.at - b.at);
  let shown = 0;
  for (const { property, value } of neighbours) {
    if (!nodes.has(value.resource) && wanted-- > 0) {
      const content = [h("bdi.label", shortened(value.text, 60)), value.detail && h("span.type", shortened(value.detail, 60))];
      nodes.set(value.resource, { content, kind: "added", label: value.text, place: nodes.get(resource).place });
    }
    if (!nodes.has(value.resource)) continue;
    const [subject, object] = property.incoming ? [value.resource, resource] : [resource, value.resource];
    links.push([subject, property.label, object]);
    shown++;
  }
  return { shown, all: linking.reduce((sum, property) => sum + property.count, 0) };
}

/** One edge for each link. Where two resources have the same link to each other, it has two heads. */
function edgesOf({ nodes, links }, order, buttons) {
  const edges = new Map();
  for (const [subject, name, object] of links.filter(([s, , o]) => s !== o)) {
    const isForward = order.indexOf(subject) < order.indexOf(object);
    const [from, to] = isForward ? [subject, object] : [object, subject];
    const key = JSON.stringify([from, to, name]);
    if (!edges.has(key)) {
      const [said, of] = [subject, object].map((iri) => h("span.unseen", ` ${nodes.get(iri).label} `));
      edges.set(key, { from: buttons.get(from), to: buttons.get(to), label: h("div.link", said, shortened(name, 40), of) });
    }
    edges.get(key)[isForward ? "isForward" : "isBackward"] = true;
  }
  return [...edges.values()];
}
