// The route view: two lists of ends, and the part of the graph that joins them.

import { addressOf, current, only, visit } from "./address.js";
import { downloads, json, request } from "./api.js";
import { showResource } from "./details.js";
import { diagram } from "./diagram.js";
import { byId, counted, h } from "./dom.js";
import { Ends } from "./ends.js";
import { Outcome, announce } from "./outcome.js";
import { meaningChip } from "./reading.js";
import { SCOPE } from "./scope.js";
import { forest } from "./tree.js";

const FORMATS = [["SVG", "svg"], ["Turtle", "turtle", "ttl"], ["SPARQL", "sparql", "rq"], ["JSON", "json"]];
const MOST_LABELLED = 12; // resources; in a larger route, a predicate that all links share is said once
const LARGEST_DIAGRAM = 40; // the server draws a larger one more compactly

const fields = byId("route-form").elements;
const routed = new Outcome(byId("routed"));
const [origins, destinations] = [new Ends(fields.from), new Ends(fields.to)];
let shownKey = null;

byId("route-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const asked = { view: "route", method: fields.method.value, from: origins.take(), to: destinations.take() };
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
    origins.set(asked.from);
    destinations.set(asked.to);
    fields.method.value = asked.method;
  }
  if (!asked.from.length && !asked.to.length) return routed.clear();
  return routed.show(key, (signal) => found(asked, signal).catch((error) => choices(error, asked)), { again, waiting: "Finding a route…" });
}

/** Where a name fits several resources, a click on one puts it in the name's place. */
function choices(error, asked) {
  if (!error.readings) throw error;
  const items = Object.entries(error.readings).map(([name, meanings]) => {
    const replaced = (ends, iri) => ends.map((end) => (end.trim() === name ? iri : end));
    const href = ({ resource }) => addressOf({ from: replaced(asked.from, resource), to: replaced(asked.to, resource) });
    const chips = meanings.map((meaning) => meaningChip(meaning, meanings, name, { href: href(meaning) }));
    return h("li.term", h("mark", { dir: "auto" }, name), h("span.muted", "may mean"), chips);
  });
  announce("Choose what is meant");
  return h("section.notice.reading", h("h2", "Which one do you mean?"), h("ul.terms", items));
}

async function found(asked, signal) {
  const inFormat = (format) => json({ ...asked, format });
  const route = await (await request("route", { ...inFormat("json"), signal })).json();
  const { resources, links, order, unreachable } = route;
  const name = (iri) => nameOf(route, iri);
  const missed = unreachable.length > 0 && h("p.notice", `Could not be reached: ${unreachable.map(name).join(", ")}`);
  const summary = `${counted(resources.length, "resource")}, ${counted(links.length, "link")}`;
  announce(summary);
  if (!resources.length) return [h("div.notice.empty", h("h2", "No route found")), missed];

  const step = (iri) => h("li", h(`button.chip.${roleOf(route, iri)}`, { onclick: () => showResource(iri) }, name(iri)));
  const card = h(
    "article.card.route",
    h("header", h("h2", summary), downloads("route", "route", FORMATS, inFormat)),
    resources.length <= LARGEST_DIAGRAM ? diagrams(route) : await picture({ ...inFormat("svg"), signal }),
    h("h3.aside", "In order: the origins, then each after one that it is linked to"),
    h("ol.chips", order.map(step)),
  );
  return [missed, card];
}

const nameOf = ({ labels }, iri) => labels[iri] ?? iri;

function roleOf({ origins, destinations }, iri) {
  return origins.includes(iri) ? "origin" : destinations.includes(iri) ? "destination" : "between";
}

function diagrams(route) {
  const { resources, links, order } = route;
  const trees = forest([...new Set([...order, ...resources])], links);
  const hasCycles = links.length > resources.length - trees.length;
  const saidOnce = resources.length > MOST_LABELLED && links.length > 0 && links.every(([, p]) => p === links[0][1]);
  function node(iri) {
    const kind = roleOf(route, iri);
    const side = { origin: "from", destination: "to" }[kind];
    return { content: [h("bdi.label", nameOf(route, iri)), side && h("span.type", side)], kind };
  }
  const edge = (link) => (saidOnce ? "" : nameOf(route, link[1]));
  return [
    saidOnce && h("p.muted", `Each arrow stands for “${nameOf(route, links[0][1])}”.`),
    hasCycles && h("p.muted", "A dashed box repeats a resource that is drawn elsewhere."),
    trees.map((tree) => diagram(tree, { node, edge, label: "The route" })),
  ];
}

/** The server's drawing. As an image it can run and load nothing, whatever it holds. */
async function picture(options) {
  const src = URL.createObjectURL(await (await request("route", options)).blob());
  const image = h("img", { src, alt: "The route. Its resources are listed below." });
  await image.decode().finally(() => URL.revokeObjectURL(src));
  const zoom = h("button.picture", { "aria-pressed": "false", title: "Zoom" }, image);
  zoom.onclick = () => (zoom.ariaPressed = String(zoom.ariaPressed === "false"));
  return h("div.pictured", zoom);
}
