// Running a query, and showing its results with their downloads.

import { downloads, form, labelsOf, request } from "./api.js";
import { resourceButton } from "./details.js";
import { counted, fill, h, written } from "./dom.js";
import { announce } from "./outcome.js";
import { scrolled, table } from "./table.js";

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
  let [summary, body, choice] = ["Too large to show here"];
  if (text !== null) [summary, body, choice] = isRows ? rows(JSON.parse(text)) : turtle(text);
  announce(summary);
  const asFile = (format) => form([...fields, ["format", format], ["download", ""]]);
  const saving = downloads("sparql", "results", isRows ? ROW_FORMATS : GRAPH_FORMATS, asFile);
  return [h("header", h("div.actions", h("h2", summary), choice), saving), body];
}

/** The body, or null if it is longer than `most` characters, in which case the query is stopped. */
async function textWithin(response, most) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  while (text.length <= most) {
    const { done, value } = await reader.read().catch(() => {
      throw new Error("The results broke off. The query may have exceeded the server's time limit.");
    });
    if (done) return text;
    text += value;
  }
  await reader.cancel();
  return null;
}

function rows({ head, results, boolean }) {
  if (!results) return [boolean ? "Yes" : "No"];
  // A variable may be called `constructor`.
  const found = results.bindings.map((bound) => new Map(Object.entries(bound)));
  if (!found.length) return ["No rows"];
  const body = h("div", labelled(head.vars, found));
  const onchange = ({ target }) => fill(body, (target.checked ? asReturned : labelled)(head.vars, found));
  const hasIris = found.some((row) => [...row.values()].some(isIri));
  const choice = hasIris && h("label.choice", h("input", { type: "checkbox", onchange }), "Show IRIs");
  return [counted(found.length, "row"), body, choice];
}

const isIri = (term) => term?.type === "uri";

function asReturned(variables, found) {
  const columns = variables.map((name) => ({
    name,
    text: (row) => plain(row.get(name)),
    cell: (row) => row.has(name) && cell(row.get(name)),
  }));
  return table({ columns, rows: found, noun: "row" });
}

/** Resources go by their labels. A column such as ?cityLabel names ?city, and is not shown a second time. */
function labelled(variables, found) {
  const labels = new Map();
  const namesAnother = (name) =>
    name.endsWith("Label") && found.every((row) => !row.has(name) || isIri(row.get(name.slice(0, -"Label".length))));
  const hidden = variables.filter((name) => namesAnother(name) && variables.includes(name.slice(0, -"Label".length)));
  const columns = variables.filter((name) => !hidden.includes(name)).map((name) => {
    const own = (row) => hidden.includes(`${name}Label`) && row.get(`${name}Label`)?.value;
    const text = (row) => own(row) || (isIri(row.get(name)) && labels.get(row.get(name).value)) || plain(row.get(name));
    return { name, text, cell: (row) => row.has(name) && cell(row.get(name), text(row)) };
  });
  async function prepare(some) {
    const iris = new Set(some.flatMap((row) => [...row.values()].filter(isIri).map((term) => term.value)));
    for (const [iri, label] of await labelsOf([...iris].filter((iri) => !labels.has(iri)))) labels.set(iri, label);
  }
  return table({ columns, rows: found, noun: "row", prepare });
}

function turtle(text) {
  if (!text.trim()) return ["No triples"];
  const isCut = text.length > LONGEST_TURTLE;
  return [isCut ? "Triples (the first part)" : "Triples", scrolled(h("pre", text.slice(0, LONGEST_TURTLE)))];
}

const partsOf = ({ subject, predicate, object }) => [subject, predicate, object];

function plain(term) {
  return term?.type === "triple" ? partsOf(term.value).map(plain).join(" ") : (term?.value ?? "");
}

function cell({ type, value, datatype, "xml:lang": language }, label) {
  if (type === "triple") return h("span", "« ", partsOf(value).map((term) => [cell(term), " "]), "»");
  if (type === "bnode") return `_:${value}`;
  if (type === "uri") return resourceButton(value, label ?? value);
  return [h("bdi", { title: datatype }, label ? written(value, datatype) : value), language && h("span.language", language)];
}
