// How several terms are connected: the best kind of connection in full, all in one graph, and the others folded.

import { addressOf, visit } from "./address.js";
import { answerItem } from "./answer.js";
import { counted, h, inPortions } from "./dom.js";
import { mergedGraph } from "./graph.js";

const PAGE = 10;
const FIRST = 2; // answers of one query, before the rest are asked for

/** `editors` has an editor for each query, in order. */
export function connections(result, asked, editors) {
  const groups = result.queries.map((query, at) => ({
    query,
    answers: result.answers.filter((answer) => answer.query === query.rank),
    editor: editors[at],
  }));
  const best = groups.find((group) => group.answers.length > 0);
  const others = groups.filter((group) => group !== best);
  const limit = Number(asked.get("limit") || PAGE);
  const showMore = () => visit(addressOf({ limit: limit + 2 * PAGE }), { replace: true });
  const count = result.answers.length;
  return [
    h("article.card.group", drawn(best, result)),
    mergedGraph(result, count > 1 ? `The ${count} best connections in one graph` : "Explore from here", count > 1),
    others.length > 0 && h("section.card.others", h("h2", "Other connections"), others.map((group) => folded(group, result))),
    count >= limit && h("p.centred", h("button", { onclick: showMore }, "More connections")),
  ];
}

function drawn({ query, answers, editor }, result) {
  const list = h("ol.answers");
  const first = answers.length <= FIRST + 1 ? Infinity : FIRST;
  const more = inPortions(list, answers, (answer) => answerItem(answer, result), first);
  const none = !answers.length && h("p.muted", "Its connections rank below those shown. Run the query to see them.");
  return [h("div.drawn", h("h2", h("bdi", query.description)), none, list, more), editor.panel, editor.results];
}

function folded(group, result) {
  const [first, ...alike] = group.answers;
  const further = alike.length > 0 && h("span.muted", ` and ${counted(alike.length, "other")} like it`);
  const summary = h("summary", h("bdi", first?.summary ?? group.query.description), further);
  return h("details.other", summary, h("div.group", drawn(group, result)));
}
