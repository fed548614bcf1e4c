// The empty page: example requests, and what the data holds.

import { getJson, schema } from "./api.js";
import { counted, h, inPortions, shortened } from "./dom.js";
import { searchAddress } from "./scope.js";

const FIRST = 10;

export async function home(options, signal) {
  const [{ examples }, data] = await Promise.all([getJson("examples", options, { signal }), schema()]);
  if (!data.statements) return h("p.examples.muted", "There is no data here yet.");
  const links = examples.map((q) => h("li", h("a.chip", { href: searchAddress(q), dir: "auto" }, q)));
  return [links.length > 0 && h("div.examples", h("p.muted", "Try one from this data"), h("ul.chips", links)), holdings(data)];
}

function holdings({ statements, resources, graph_count: graphs, classes, properties }) {
  const inGraphs = graphs > 1 ? `, in ${counted(graphs, "graph")}` : "";
  const file = (href, name) => h("a", { href, target: "_blank" }, name);
  return h(
    "section.card.holdings",
    h("h2", "What the data holds"),
    h("p.muted", `${counted(statements, "statement")} about ${counted(resources, "resource")}${inGraphs}.`),
    h(
      "div.columns",
      elements("Kinds of things", classes.filter((kind) => kind.members), (kind) => kind.members),
      elements("Properties", properties, (property) => property.statements),
    ),
    h("p.muted", "For programs: ", file("schema", "JSON"), " and ", file(".well-known/void", "VoID"), "."),
  );
}

/** Each is searched by its prefixed name or IRI, since its label may also mean something else. */
function elements(title, all, countOf) {
  const ordered = all.filter(({ iri }) => !iri.startsWith("_:")).sort((a, b) => a.minor - b.minor);
  if (!ordered.length) return null;
  const item = (element) => {
    const link = h("a", { href: searchAddress(element.name), title: element.name, dir: "auto" }, shortened(element.label, 60));
    return h("li", link, h("span.muted", countOf(element).toLocaleString("en")));
  };
  const list = h("ul");
  const main = ordered.filter(({ minor }) => !minor).length;
  return h("div", h("h3.aside", title), list, inPortions(list, ordered, item, Math.min(main || FIRST, FIRST), 5 * FIRST));
}
