// The answer to a question, or the matches of one term: a value shown large, or a table.

import { addressOf, current, visit } from "./address.js";
import { why } from "./answer.js";
import { translate } from "./api.js";
import { resourceButton } from "./details.js";
import { counted, h, shortened, written } from "./dom.js";
import { marked, wordsOf } from "./marks.js";
import { table } from "./table.js";

const FIRST_ROWS = 1000;
const MOST_ROWS = 10_000; // the server's largest limit
const LONGEST_LARGE = 60;
const TALLIES = ["count", "total", "average", "greatest", "least"];

/** The heading and the body of the card. `result` is the reply to `asked`, which may hold only its first answers. */
export async function listing(result, asked, signal) {
  const load = async (limit) => rowsOf(await translate(asked, { limit, offset: 0 }, signal));
  const isWhole = result.answers.length === result.total;
  // Matches have no total, so only all of them tell how many there are.
  const rows = isWhole ? rowsOf(result) : await load(result.total === null ? MOST_ROWS : FIRST_ROWS);
  const total = result.total ?? rows.length;
  if (!rows.length) return [h("h2.value", "None"), h("p.muted", "The data holds nothing that fits this reading.")];
  if (total === 1) return single(rows[0]);
  const state = { page: Math.trunc(current().get("page")), sort: Math.trunc(current().get("sort")) };
  const onchange = ({ page, sort }) =>
    visit(addressOf({ page: page > 1 ? page : null, sort: sort || null }), { replace: true });
  const more = () => load(MOST_ROWS);
  const size = result.total === null ? counted(total, "match", "matches") : counted(total, "answer");
  return [
    h("h2", rows[0].result.truncated ? `At least ${size}` : size),
    table({ columns: columnsOf(rows), rows, noun: "row", total, most: MOST_ROWS, more, state, onchange }),
  ];
}

/**
 * A row is {answer, result, subject, value, fields, foundIn}. Its `subject` is the resource that it is about. A field
 * is {name, text, content}, and `value` is the field that was asked for, unless that is the subject itself.
 * `foundIn` is the match of a single term, where that is not in the label.
 */
function rowsOf(result) {
  return result.answers.map((answer) => {
    const { focus, matches, resources, parts } = answer;
    const held = focus.kind === "literal" && matches.find((m) => m.value === focus.value && m.predicate);
    const subject = focus.kind === "resource" ? focus.value : held ? held.resource : resources[0];
    const fields = new Map();
    const add = (key, field) => field && !fields.has(key) && fields.set(key, field);
    const tally = TALLIES.find((name) => name in parts);
    if (focus.kind === "literal") {
      const name = held ? result.labels[held.predicate] : tally;
      add("value", { name, text: focus.value, content: held ? written(focus.value, focus.datatype) : focus.label });
    } else if (tally) add(tally, { name: tally, text: String(parts[tally]), content: parts[tally].toLocaleString("en") });
    const own = matches.filter((match) => match !== held && match.resource === subject);
    const unseen = own.filter((match) => match.predicate && match.kind !== "class" && match.value !== result.labels[subject]);
    for (const match of result.total === null ? [] : unseen) add(match.predicate, fieldOf(match, result));
    const foundIn = result.total === null && unseen[0];
    return { answer, result, subject, value: fields.get("value"), fields, foundIn, isHeld: Boolean(held) };
  });
}

function fieldOf({ kind, predicate, value, datatype }, { labels }) {
  const name = labels[predicate];
  if (kind !== "link") return { name, text: value, content: shortened(written(value, datatype)) };
  const text = labels[value] ?? value;
  return { name, text, content: resourceButton(value, text), isLink: true };
}

const labelOf = ({ result, subject }) => result.labels[subject] ?? "";
const classOf = ({ result, subject }) => result.types[subject] ?? "";

/** The line under a name: the text that matched, or else what tells it from others. */
function detailOf(row) {
  const { answer, result, subject, foundIn } = row;
  if (foundIn) {
    const text = foundIn.kind === "link" ? result.labels[foundIn.value] : marked(foundIn.value, wordsOf([foundIn], result));
    return h("bdi.muted.detail", `${result.labels[foundIn.predicate]}: `, text);
  }
  // What has no name of its own is told by its links.
  const text = labelOf(row) === classOf(row) && answer.links.length > 0 ? answer.summary : result.details[subject];
  return text && h("bdi.muted.detail", shortened(text, 160));
}

function nameOf(row) {
  const [label, { answer, result, subject }] = [labelOf(row), row];
  const inName = answer.matches.filter((match) => match.value === label && result.total === null);
  return resourceButton(subject, inName.length ? marked(label, wordsOf(inName, result)) : shortened(label));
}

function single(row) {
  const { answer, result, subject, value, fields, isHeld } = row;
  const size = (value?.text ?? labelOf(row)).length > LONGEST_LARGE ? "h2.lead" : "h2.value";
  const shown = value ? h("bdi", isHeld ? value.content : answer.focus.label) : resourceButton(subject, labelOf(row));
  const others = [...fields.values()].filter((field) => field !== value && !field.isLink);
  const about = value ? value.name && [`${value.name} of `, resourceButton(subject, shortened(labelOf(row)))] : [classOf(row), detailOf(row)];
  // A count or a sum is in no statement, so there is nothing to draw.
  const isDrawn = !value || isHeld;
  return [
    h(size, shown),
    h("p.muted", about),
    others.map(({ name, content }) => h("p", h("span.muted", `${name} `), h("bdi", content))),
    isDrawn && h("details.why", { open: answer.links.length > 0 && "" }, h("summary", "Why is this here?"), why(answer, result)),
  ];
}

function columnsOf(rows) {
  const varies = (text) => new Set(rows.map(text)).size > 1;
  const fields = new Map(rows.flatMap((row) => [...row.fields]));
  const field = ([key, { name }]) => ({
    name,
    text: (row) => row.fields.get(key)?.text ?? "",
    cell: (row) => row.fields.has(key) && h("bdi", row.fields.get(key).content),
  });
  const columns = [
    {
      name: varies(classOf) ? "name" : classOf(rows[0]) || "name",
      text: labelOf,
      cell: (row) => [nameOf(row), detailOf(row)],
    },
    varies(classOf) && { name: "kind", text: classOf, cell: (row) => h("span.muted", classOf(row)) },
    // A link that all rows share only repeats the question.
    ...[...fields].filter((entry) => !entry[1].isLink || varies(field(entry).text)).map(field),
    rows.some((row) => !row.value || row.isHeld) && { name: "Why", cell: whyButton },
  ];
  return columns.filter(Boolean);
}

function whyButton(row) {
  let opened = null;
  function toggle() {
    const line = button.closest("tr");
    if (opened) opened = opened.remove();
    else line.after((opened = h("tr.reason", h("td", { colspan: line.cells.length }, why(row.answer, row.result)))));
    button.ariaExpanded = String(Boolean(opened));
  }
  const label = `Why is ${shortened(labelOf(row))} here?`;
  const button = h("button.quiet", { onclick: toggle, "aria-expanded": "false", "aria-label": label }, "Why?");
  return button;
}
