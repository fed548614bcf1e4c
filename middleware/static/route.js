// The route view: two lists of ends, and the part of the graph that joins them.

import { addressOf, current, only, visit } from "./address.js";
import { downloads, json, request } from "./api.js";
import { showResource } from "./details.js";
import { diagram } from "./diagram.js";
import { byId, counted, h } from "./dom.js";
import { Outcome, announce } from "./outcome.js";
import { SCOPE } from "./search.js";
import { forest } from "./tree.js";

const FORMATS = [["SVG", "svg"], ["Turtle", "turtle", "ttl"], ["SPARQL", "sparql", "rq"], ["JSON", "json"]];
const MOST_LABELLED = 12; // resources; in a larger route, a predicate that all links share is said once
const LONGEST_DOWN = 40; // a larger route is better scrolled than stacked

const fields = byId("route-form").elements;
const routed = new Outcome(byId("routed"));
const lines = (field) => field.value.split("\n").map((line) => line.trim()).filter(Boolean);
let shownKey = null;

byId("route-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const asked = { view: "route", method: fields.method.value, from: lines(fields.from), to: lines(fields.to) };
  visit(addressOf(asked, only(current(), SCOPE)));
});

export function showRoute(state, again) {
  const asked = { from: state.getAll("from"), to: state.getAll("to"), method: state.get("method") ?? "steiner" };
  if (state.get("lang")) asked.lang = state.get("lang");
  if (state.has("default-graph-uri")) asked.graphs = state.getAll("default-graph-uri");
  if (state.has("exclude_link")) asked.exclude_link = state.getAll("exclude_link");
  const key = JSON.stringify(asked);
  if (key !== shownKey) {
    shownKey = key;
    fields.from.value = asked.from.join("\n");
    fields.to.value = asked.to.join("\n");
    fields.method.value = asked.method;
  }
  if (!asked.from.length && !asked.to.length) return routed.clear();
  const load = async (signal) => drawn(await (await request("route", { ...json(asked), signal })).json(), asked);
  return routed.show(key, load, { again, waiting: "Finding a route…" });
}

function drawn({ resources, links, order, origins, destinations, unreachable, labels }, asked) {
  const name = (iri) => labels[iri] ?? iri;
  const kindOf = (iri) => (origins.includes(iri) ? "origin" : destinations.includes(iri) ? "destination" : "between");
  const missed = unreachable.length > 0 && h("p.notice", `Could not be reached: ${unreachable.map(name).join(", ")}`);
  const summary = `${counted(resources.length, "resource")}, ${counted(links.length, "link")}`;
  announce(summary);
  if (!resources.length) return [h("div.notice.empty", h("h2", "No route found")), missed];

  const predicates = new Set(links.map((link) => link[1]));
  const trees = forest([...new Set([...order, ...resources])], links);
  const hasCycles = links.length > resources.length - trees.length;
  const saidOnce = resources.length > MOST_LABELLED && predicates.size === 1;
  const role = { origin: "from", destination: "to" };
  const look = {
    node: (iri) => ({
      content: [h("bdi.label", name(iri)), role[kindOf(iri)] && h("span.type", role[kindOf(iri)])],
      kind: kindOf(iri),
    }),
    edge: (link) => (saidOnce ? "" : name(link[1])),
    label: "The route",
    scrolls: resources.length > LONGEST_DOWN,
  };
  const step = (iri) => h("li", h(`button.chip.${kindOf(iri)}`, { onclick: () => showResource(iri) }, name(iri)));
  const card = h(
    "article.card.route",
    h("header", h("h2", summary), downloads("route", "route", FORMATS, (format) => json({ ...asked, format }))),
    saidOnce && h("p.muted", `Each arrow stands for “${name([...predicates][0])}”.`),
    hasCycles && h("p.muted", "A dashed box repeats a resource that is drawn elsewhere."),
    trees.map((tree) => diagram(tree, look)),
    h("h3.aside", "In order, each linked to one before it"),
    h("ol.chips", order.map(step)),
  );
  return [missed, card];
}
