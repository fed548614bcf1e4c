// Running a query, and showing its results with their downloads.

import { downloads, form, request } from "./api.js";
import { showResource } from "./details.js";
import { counted, h, inPortions } from "./dom.js";
import { announce } from "./outcome.js";

const ROWS = "application/sparql-results+json";
const ROW_FORMATS = [["CSV", "csv"], ["TSV", "tsv"], ["JSON", "json"], ["XML", "xml"]];
const GRAPH_FORMATS = [["Turtle", "turtle", "ttl"]];
const LARGEST_SHOWN = 20 << 20;
const LONGEST_TURTLE = 100_000;

export async function queryResults(query, graphs, signal) {
  const fields = [["query", query], ...graphs.map((graph) => ["default-graph-uri", graph])];
  const response = await request("sparql", { ...form(fields), headers: { Accept: `${ROWS}, text/turtle` }, signal });
  const isRows = response.headers.get("Content-Type")?.startsWith(ROWS);
  const text = await textWithin(response, LARGEST_SHOWN);
  let [summary, body] = ["Too large to show here"];
  if (text !== null) [summary, body] = isRows ? rows(JSON.parse(text)) : turtle(text);
  announce(summary);
  const asFile = (format) => form([...fields, ["format", format], ["download", ""]]);
  return [h("header", h("h3", summary), downloads("sparql", "results", isRows ? ROW_FORMATS : GRAPH_FORMATS, asFile)), body];
}

/** The body, or null if it is longer than `most` characters, in which case the query is stopped. */
async function textWithin(response, most) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  while (text.length <= most) {
    const { done, value } = await reader.read().catch(() => {
      throw new Error("The results broke off. The query may have passed the server's time limit.");
    });
    if (done) return text;
    text += value;
  }
  await reader.cancel();
  return null;
}

function rows({ head, results, boolean }) {
  if (!results) return [boolean ? "Yes" : "No"];
  if (!results.bindings.length) return ["No rows"];
  const body = h("tbody");
  const row = (bound) => h("tr", head.vars.map((name) => h("td", Object.hasOwn(bound, name) && cell(bound[name]))));
  const more = inPortions(body, results.bindings, row, 50, 200);
  const table = h("table", h("thead", h("tr", head.vars.map((name) => h("th", { scope: "col" }, name)))), body);
  return [counted(results.bindings.length, "row"), [scrolled(table), more]];
}

function turtle(text) {
  if (!text.trim()) return ["No triples"];
  const isCut = text.length > LONGEST_TURTLE;
  return [isCut ? "Triples (the first part)" : "Triples", scrolled(h("pre", text.slice(0, LONGEST_TURTLE)))];
}

const scrolled = (content) => h("div.scrolled", { tabindex: 0, role: "group", "aria-label": "Results" }, content);

function cell({ type, value, datatype, "xml:lang": language }) {
  if (type === "triple") return ["« ", [value.subject, value.predicate, value.object].map((t) => [cell(t), " "]), "»"];
  if (type === "bnode") return `_:${value}`;
  if (type === "uri") return h("button.plain.iri", { onclick: () => showResource(value) }, value);
  return h("bdi", { title: datatype ?? language }, value);
}
