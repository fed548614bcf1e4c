// The options that hold for every view, and the controls for two of them: the language and the graphs.

import { addressOf, current, only, visit } from "./address.js";
import { schema } from "./api.js";
import { byId, counted, fill, h, inPortions } from "./dom.js";

export const SCOPE = ["lang", "default-graph-uri", "exclude_link", "exclude_text"];
export const SETTINGS = [...SCOPE, "method", "max_size", "hops"];
const FIRST_GRAPHS = 100;

const [languages, graphs] = [byId("languages"), byId("graphs")];
const chosenGraphs = () => current().getAll("default-graph-uri");
const choose = (changes) => visit(addressOf({ ...changes, page: null, reading: null }));
let listed = null;

/** A route's `method` is none of a search. */
export function searchAddress(q, pin = null) {
  return addressOf({ q: q.trim() || null, pin }, only(current(), current().has("view") ? SCOPE : SETTINGS));
}

languages.addEventListener("change", ({ target }) => choose({ lang: target.value || null }));
graphs.addEventListener("change", ({ target }) => {
  const others = chosenGraphs().filter((iri) => iri !== target.value);
  choose({ "default-graph-uri": target.checked ? [...others, target.value] : others });
});
graphs.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  graphs.open = false;
  graphs.querySelector("summary").focus();
});
addEventListener("click", ({ target }) => target.isConnected && !graphs.contains(target) && (graphs.open = false));

/** A control is shown only where the data leaves a choice, or the address has made one. */
export async function showScope() {
  const data = await schema().catch(() => null);
  if (!data) return;
  const [lang, chosen] = [current().get("lang") ?? "", chosenGraphs()];
  const tags = [...new Set([...data.languages, lang])].filter(Boolean);
  const options = tags.map((tag) => h("option", { value: tag }, languageName(tag)));
  options.sort((a, b) => a.text.localeCompare(b.text));
  fill(languages.querySelector("select"), h("option", { value: "" }, "Automatic"), options).value = lang;
  languages.hidden = tags.length < 2 && !lang;

  if (listed !== data.graphs) listGraphs((listed = data.graphs));
  for (const box of graphs.querySelectorAll("input")) box.checked = chosen.includes(box.value);
  graphs.querySelector("summary").textContent = chosen.length ? `${counted(chosen.length, "graph")} chosen` : "All graphs";
  graphs.hidden = !data.graphs.length && !chosen.length;
}

function listGraphs(all) {
  // Those that the address names come first, also if the data lacks them.
  const chosen = chosenGraphs().map((iri) => all.find((graph) => graph.iri === iri) ?? { iri, label: iri, statements: 0 });
  const uses = new Map();
  for (const { label } of all) uses.set(label, (uses.get(label) ?? 0) + 1);
  const item = ({ iri, label, statements }) => {
    const name = h("bdi", uses.get(label) > 1 ? iri : label);
    const box = h("input", { type: "checkbox", value: iri });
    return h("li", h("label.choice", { title: iri }, box, name, h("span.muted", statements.toLocaleString("en"))));
  };
  const list = h("ul");
  const more = inPortions(list, [...new Set([...chosen, ...all])], item, Math.max(FIRST_GRAPHS, chosen.length), 1000);
  fill(graphs.querySelector(".menu"), h("p.muted", "Use only these graphs:"), list, more);
}

function languageName(tag) {
  try {
    return new Intl.DisplayNames("en", { type: "language" }).of(tag);
  } catch {
    return tag;
  }
}
