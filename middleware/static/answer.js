// One answer: its diagram, and on request its matches, named graphs and rank.

import { diagram } from "./diagram.js";
import { counted, h, iriLink, shortened, written } from "./dom.js";
import { marked, wordsOf } from "./marks.js";
import { forest } from "./tree.js";

/** A connection, as an item of a ranked list. */
export function answerItem(answer, result) {
  const rank = h("span.rank", { "aria-hidden": "true" }, answer.rank);
  const reasons = h("details.why", h("summary", `Why rank ${answer.rank}?`), explanation(answer, result));
  return h("li.answer", rank, drawing(answer, result), reasons);
}

/** The statements that put an answer in a list. A question's are not ranked by their size. */
export function why(answer, result) {
  return h("div.evidence", drawing(answer, result), result.total === null && explanation(answer, result));
}

function drawing(answer, result) {
  const name = (iri) => result.labels[iri] ?? iri;
  const isNamed = ([subject, predicate, object]) =>
    answer.matches.some(
      (m) => m.kind === "link" && m.predicate === predicate && [subject, object].includes(m.resource),
    );
  return diagram(forest(fromALeaf(answer), answer.links)[0], {
    node: (resource) => nodeOf(resource, answer, result),
    edge: (link) => (isNamed(link) ? h("mark", name(link[1])) : name(link[1])),
    label: answer.summary,
  });
}

/** The resources, beginning with the leaf of the earliest term, so that a path reads as it was typed. */
function fromALeaf({ resources, links, matches }) {
  const isLeaf = (resource) => links.filter((link) => link[0] === resource || link[2] === resource).length < 2;
  return [...new Set([...matches.map((match) => match.resource).filter(isLeaf), ...resources])];
}

/** The content and the kind of a resource's box. */
export function nodeOf(resource, answer, result) {
  const { labels, types, details } = result;
  const label = labels[resource] ?? resource;
  const matches = answer.matches.filter((match) => match.resource === resource && match.kind !== "link");
  const isText = (match) => ["literal", "local name"].includes(match.kind);
  const inLabel = matches.filter((match) => isText(match) && match.value === label);
  const ofClass = matches.find((match) => match.kind === "class");
  const type = types[resource] ?? (ofClass && (labels[ofClass.value] ?? ofClass.term));

  const said = new Map();
  for (const match of matches.filter((match) => match.kind !== "class" && !inLabel.includes(match))) {
    const key = `${match.predicate} ${match.value}`;
    said.set(key, [...(said.get(key) ?? []), match]);
  }
  const lines = [...said.values()].map((same) => {
    const [{ predicate, value, datatype }] = same;
    const key = predicate ? (labels[predicate] ?? predicate) : "IRI";
    const inText = same.filter(isText);
    return h(
      "span.said",
      h("span.muted", inText.length < same.length ? h("mark", key) : key, ": "),
      h("bdi", inText.length ? marked(value, wordsOf(inText, result)) : shortened(written(value, datatype))),
    );
  });
  const title = h("bdi.label", inLabel.length ? marked(label, wordsOf(inLabel, result)) : shortened(label));
  const saysType = !ofClass && label.replace(/ \d+$/, "") === type;
  const isSaid = (text) => matches.some(({ value }) => value.startsWith(text.slice(0, 20)));
  const hasNamesake = () => Object.keys(labels).some((other) => other !== resource && labels[other] === label);
  const isTold = details[resource] && !isSaid(details[resource]) && hasNamesake();
  const detail = isTold ? h("bdi.type.told", shortened(details[resource], 60)) : null;
  const content = [title, type && !saysType && h("span.type", ofClass ? h("mark", type) : type), detail, lines];
  return { content, kind: matches.length ? "matched" : "between" };
}

function explanation({ size, score, parts, matches, graphs }, { labels }) {
  const name = (iri) => labels[iri] ?? iri;
  const number = (value) => Number(value.toPrecision(3));
  const row = (term, ...content) => [h("dt", term), h("dd", content)];
  const matched = ({ term, predicate, resource, why }) =>
    row(
      h("mark", term),
      `${predicate ? name(predicate) : "IRI"} of ${name(resource)}`,
      why.length > 0 && ` (${why.join(", ")})`,
    );
  const graphList = graphs.map((graph) => h("div", iriLink(graph)));
  return h(
    "dl.facts",
    matches.map(matched),
    row("Size", `${size} resources and matched values. Smaller answers come first.`),
    parts.match_cost ? row("Loose matches", `add ${number(parts.match_cost)} to the size.`) : null,
    parts.hub_cost ? row("Hubs and links", `on the way add ${number(parts.hub_cost)} to the size.`) : null,
    parts.variety_cost ? row("Kinds of link", `add ${number(parts.variety_cost)} to the size.`) : null,
    row("ReConRank", `${number(score)}. It orders answers that tie.`),
    row("Links", `${counted(parts.links_in ?? 0, "link")} in, ${parts.links_out ?? 0} out. They settle what still ties.`),
    row("Named graphs", graphs.length ? graphList : "None: it lies in the default graph."),
  );
}
