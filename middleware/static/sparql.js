// The SPARQL view: one editor, which begins with a query on the data's largest class.

import { current } from "./address.js";
import { schema } from "./api.js";
import { missingPrefixes } from "./completion.js";
import { byId, fill } from "./dom.js";
import { Editor } from "./editor.js";

let opening = null;

export async function showSparql() {
  const editor = await (opening ??= open());
  if (current().get("view") === "sparql") editor.follow(current());
}

async function open() {
  const data = await schema().catch(() => null);
  const isTypedByLinks = data?.choices.typing.some(({ name }) => name !== "rdf:type");
  const kind = !isTypedByLinks && data?.classes.find(({ minor, iri }) => !minor && !iri.startsWith("_:"));
  const pattern = kind ? `?thing a ${kind.name} ;\n    ?property ?value .` : "?thing ?property ?value .";
  const query = `SELECT ?thing ?property ?value\nWHERE {\n  ${pattern}\n}\nLIMIT 100`;
  const header = missingPrefixes(query, data?.prefixes ?? {});
  const editor = new Editor({ sparql: `${header}${header && "\n"}${query}` });
  fill(byId("workbench"), editor.panel, editor.results);
  return editor;
}
