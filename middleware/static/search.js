// The search view: the box, and below it the home page or the answers.

import { addressOf, current, only, visit } from "./address.js";
import { translate } from "./api.js";
import { connections } from "./connections.js";
import { byId, counted, h } from "./dom.js";
import { Editor } from "./editor.js";
import { mergedGraph } from "./graph.js";
import { looksLikeSparql } from "./highlight.js";
import { home } from "./home.js";
import { listing } from "./list.js";
import { listbox } from "./listbox.js";
import { Outcome, announce } from "./outcome.js";
import { isQuestion, reading } from "./reading.js";
import { SCOPE, SETTINGS, searchAddress } from "./scope.js";
import { completionsOf } from "./suggestions.js";

const box = byId("words");
const found = new Outcome(byId("found"));
// The meanings that were picked among the suggestions, by their labels.
const picked = new Map();
let editors = [];
let shownWords = null;

const editorAddress = (sparql) => addressOf({ view: "sparql", sparql }, only(current(), SCOPE));

box.form.append(listbox(box, (signal) => completionsOf(box.value, signal), pick));
box.form.addEventListener("submit", (event) => {
  event.preventDefault();
  const pins = [...picked].filter(([label, pin]) => pin && box.value.includes(label)).map(([, pin]) => pin);
  visit(looksLikeSparql(box.value) ? editorAddress(box.value) : searchAddress(box.value, pins));
});
// The box would join the lines, and a comment would then swallow the rest.
box.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  if (!looksLikeSparql(text)) return;
  event.preventDefault();
  visit(editorAddress(text.replaceAll("\r\n", "\n")));
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.closest("input, textarea")) return;
  event.preventDefault();
  box.focus();
});

function pick({ text, label, pin }) {
  box.value = `${text} `;
  picked.set(label, pin);
}

export function showSearch(state, again) {
  const words = state.get("q")?.trim() ?? "";
  if (looksLikeSparql(words)) return visit(editorAddress(words), { replace: true });
  if (words !== shownWords) box.value = shownWords = words;
  picked.clear();
  byId("welcome").hidden = Boolean(words);
  if (!words) {
    if (!state.has("resource") && !byId("scope").contains(document.activeElement)) box.focus();
    const options = only(state, ["lang", "default-graph-uri"]);
    editors = [];
    return found.show(String(options), (signal) => home(options, signal), { again });
  }
  const asked = only(state, ["q", "pin", "reading", "limit", "offset", ...SETTINGS]);
  found.show(String(asked), (signal) => results(asked, signal), { again, waiting: "Searching…" });
  for (const editor of editors) editor.follow(current());
}

async function results(asked, signal) {
  editors = [];
  const result = await translate(asked, {}, signal);
  announce(counted(result.total ?? result.answers.length, "answer"));
  if (!result.answers.length && !isQuestion(result)) return [reading(result, asked), nothingFound(result, asked)];
  const own = result.queries.map((query) => new Editor(query));
  const isList = isQuestion(result) || result.terms.length - result.dropped.length < 2;
  const content = isList ? await list(result, asked, own, signal) : connections(result, asked, own);
  if (!signal.aborted) editors = own;
  for (const editor of editors) editor.follow(current());
  return [reading(result, asked), content];
}

/** One query stands beside the list: that of the chosen reading, or of a term's best matches. */
async function list(result, asked, own, signal) {
  const shown = own[isQuestion(result) ? (asked.get("reading") || 1) - 1 : result.answers[0].query - 1];
  const folded = (query, at) =>
    own[at] !== shown && h("details.other", h("summary", h("bdi", query.description)), own[at].panel, own[at].results);
  const things = result.answers.filter((answer) => answer.focus.kind === "resource").length;
  const hasOthers = !isQuestion(result) && own.length > 1;
  return [
    h("article.card.group", h("div.drawn", await listing(result, asked, signal)), shown.panel, shown.results),
    things > 0 && mergedGraph(result, things > 1 ? `Explore the first ${things} in a graph` : "Explore from here", false),
    hasOthers && h("section.card.others", h("h2", "Queries for the other kinds of match"), result.queries.map(folded)),
  ];
}

function nothingFound(result, asked) {
  let advice = "Check the spelling, or pick one of the suggestions that appear as you type.";
  if (result.terms.some((term) => term.matches) && result.total === null) {
    advice = "The words are in the data, but nothing joins them. Try fewer.";
  }
  if (asked.has("default-graph-uri")) advice += " Only the chosen graphs were searched.";
  if (asked.has("pin")) advice = "Nothing joins the words in the chosen meaning. Choose another.";
  return h("div.notice.empty", h("h2", "Nothing found"), h("p.muted", advice));
}
