// The search view: the box, the examples of an empty page, and the answers grouped by query.

import { addressOf, current, only, visit } from "./address.js";
import { answerItem } from "./answer.js";
import { form, getJson, request } from "./api.js";
import { byId, counted, h, inPortions } from "./dom.js";
import { Editor } from "./editor.js";
import { Outcome, announce } from "./outcome.js";
import { isQuestion, reading } from "./reading.js";
import { offerSuggestions } from "./suggestions.js";

/** Options in the address that hold for every request made from it. */
export const SCOPE = ["lang", "default-graph-uri", "exclude_link", "exclude_text"];
const SETTINGS = [...SCOPE, "method", "max_size", "hops"];
const PAGE = 10;
const FIRST = 3; // answers of one query, before the rest are asked for

const box = byId("words");
const found = new Outcome(byId("found"));
let editors = [];
let shownWords = null;

export const searchAddress = (q) => addressOf({ q: q.trim() || null }, only(current(), SETTINGS));

offerSuggestions(box, byId("suggestions"));
byId("search-form").addEventListener("submit", (event) => {
  event.preventDefault();
  visit(searchAddress(box.value));
});
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.closest("input, textarea")) return;
  event.preventDefault();
  box.focus();
});

export function showSearch(state, again) {
  const words = state.get("q")?.trim() ?? "";
  if (words !== shownWords) box.value = shownWords = words;
  byId("welcome").hidden = Boolean(words);
  if (!words) {
    if (!state.has("resource")) box.focus();
    return found.show("", (signal) => examples(only(state, ["lang"]), signal), { again });
  }
  const asked = only(state, ["q", "pin", "limit", "offset", ...SETTINGS]);
  found.show(String(asked), (signal) => results(asked, signal), { again, waiting: "Searching…" });
  for (const editor of editors) editor.follow(current());
}

async function examples(options, signal) {
  editors = [];
  const requests = (await getJson("examples", options, { signal })).examples;
  if (!requests.length) return h("p.examples.muted", "There are no examples to draw from this data.");
  const links = requests.map((q) => h("li", h("a.chip", { href: searchAddress(q), dir: "auto" }, q)));
  return h("div.examples", h("p.muted", "Try one from your data"), h("ul.chips", links));
}

async function results(asked, signal) {
  editors = [];
  const result = await (await request("translate", { ...form(asked), signal })).json();
  const groups = result.queries.map((query) => ({
    query,
    answers: result.answers.filter((answer) => answer.query === query.rank),
    editor: new Editor(query),
  }));
  announce(counted(result.answers.length, "answer"));
  if (!result.answers.length && !isQuestion(result)) return [reading(result, asked), nothingFound(result, asked)];
  const isShown = (group) => group.answers.length > 0 || (isQuestion(result) && group.query.rank === 1);
  const others = groups.filter((group) => !isShown(group));
  const limit = Number(asked.get("limit") || PAGE);
  const showMore = () => visit(addressOf({ limit: limit + 2 * PAGE }), { replace: true });
  const content = [
    reading(result, asked),
    groups.filter(isShown).map((group) => groupCard(group, result, limit > PAGE)),
    result.answers.length >= limit && result.total !== limit && h("p.centred", h("button", { onclick: showMore }, "More answers")),
    others.length > 0 && [h("h2.aside", isQuestion(result) ? "Other readings" : "Other kinds of connection"), others.map(otherCard)],
  ];
  editors = groups.map((group) => group.editor);
  for (const editor of editors) editor.follow(current());
  return content;
}

function groupCard({ query, answers, editor }, result, showsAll) {
  const list = h("ol.answers");
  const first = showsAll || answers.length <= FIRST + 1 ? Infinity : FIRST;
  const more = inPortions(list, answers, (answer) => answerItem(answer, result), first);
  const head = h("header", h("h2", query.description), h("span.muted", counted(result.total ?? answers.length, "answer")));
  const none = !answers.length && h("p.value", "None");
  return h("article.card.group", h("div.drawn", head, none, list, more), editor.panel, editor.results);
}

function otherCard({ query, editor }) {
  return h("details.card.other", h("summary", query.description), editor.panel, editor.results);
}

function nothingFound(result, asked) {
  let advice = "Check the spelling, or pick one of the suggestions that appear as you type.";
  if (result.terms.some((term) => term.matches)) advice = "The words are in the data, but nothing joins them. Try fewer.";
  if (asked.has("pin")) advice = "Nothing joins the words in the chosen reading. Choose another.";
  return h("div.notice.empty", h("h2", "Nothing found"), h("p.muted", advice));
}
