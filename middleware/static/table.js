// A table that is sorted by a click on a heading, and shown a page at a time.

import { counted, fill, h } from "./dom.js";
import { announce } from "./outcome.js";

const PAGE_ROWS = 20;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const DATE = /^\d{4}-\d\d-\d\d[\dTZ:.+-]{0,20}$/;
const collator = new Intl.Collator(undefined, { numeric: true });

/**
 * A column is {name, cell(row), text(row)}. It is sorted by its `text`, and has no heading without one.
 *
 * `total` may exceed the rows that are given: then `more()` resolves to all that can be had, at most `most`.
 * `prepare(rows)` is awaited before those are sorted or shown. `state` is {page, sort}, where `sort` is a
 * column's number from 1, negative for descending; `onchange` is told of each new one.
 */
export function table({ columns, rows, noun, total = rows.length, most = total, more, prepare, state, onchange }) {
  const [body, place, failure] = [h("tbody"), h("span.muted"), h("span.failure", { role: "alert" })];
  const lastPage = Math.ceil(Math.min(total, most) / PAGE_ROWS);
  const canSort = total > 1 && total <= most;
  let [page, sort, turn] = [1, 0, 0];

  const headings = columns.map(({ name, text }, at) => {
    const order = () => go(1, sort === at + 1 ? -sort : sort === -(at + 1) ? 0 : at + 1);
    const content = !text ? h("span.unseen", name) : canSort ? h("button.plain", { onclick: order }, name) : name;
    return h("th", { scope: "col" }, content);
  });
  const [back, on] = [["Previous", -1], ["Next", 1]].map(([label, step]) =>
    h("button.quiet", { onclick: ({ target }) => target.ariaDisabled === "true" || go(page + step, sort) }, label),
  );

  async function show(newPage, newSort) {
    const own = ++turn;
    if (rows.length < Math.min(newSort ? total : newPage * PAGE_ROWS, total, most)) rows = await more();
    if (newSort) await prepare?.(rows);
    const first = (newPage - 1) * PAGE_ROWS;
    const shown = (newSort ? sorted(rows, columns, newSort) : rows).slice(first, first + PAGE_ROWS);
    await prepare?.(shown);
    if (own !== turn) return;
    [page, sort] = [newPage, newSort];
    const areNumbers = columns.map((column) => holdsNumbers(column, shown));
    const kind = (column, row) => (DATE.test(column.text?.(row)) ? "td.date" : "td");
    const cell = (row) => (column, at) => h(areNumbers[at] ? "td.number" : kind(column, row), column.cell(row));
    fill(body, shown.map((row) => h("tr", columns.map(cell(row)))));
    headings.forEach((heading, at) => {
      heading.ariaSort = Math.abs(sort) === at + 1 ? (sort > 0 ? "ascending" : "descending") : null;
      heading.classList.toggle("number", areNumbers[at]);
    });
    const [from, to] = [first + 1, first + shown.length].map((number) => number.toLocaleString("en"));
    place.textContent = `${from}–${to} of ${counted(total, noun)}`;
    [back.ariaDisabled, on.ariaDisabled] = [String(page === 1), String(page === lastPage)];
  }

  async function attempt(...wanted) {
    failure.textContent = "";
    frame.ariaBusy = "true";
    await show(...wanted).catch((error) => (failure.textContent = error.message));
    frame.ariaBusy = null;
  }

  async function go(...wanted) {
    await attempt(...wanted);
    announce(place.textContent);
    onchange?.({ page, sort });
    if (frame.getBoundingClientRect().top < 0) frame.scrollIntoView();
  }

  const frame = scrolled(h("table", h("thead", h("tr", headings)), body));
  const isSortable = canSort && columns[Math.abs(state?.sort) - 1]?.text;
  attempt(Math.min(Math.max(state?.page || 1, 1), lastPage), isSortable ? state.sort : 0);
  const limit = `Only the first ${most.toLocaleString("en")} can be shown here, so they cannot be sorted. The query returns all.`;
  return h(
    "div.paged",
    frame,
    h("div.actions.pager", lastPage > 1 && [back, place, on], failure),
    total > most && h("p.muted", limit),
  );
}

export const scrolled = (content) => h("div.scrolled", { tabindex: 0, role: "group", "aria-label": "Results" }, content);

function holdsNumbers({ text }, rows) {
  const texts = text ? rows.map(text).filter(Boolean) : [];
  return texts.length > 0 && texts.every((value) => NUMBER.test(value));
}

/** Rows without a value come last, in either direction. */
function sorted(rows, columns, sort) {
  const column = columns[Math.abs(sort) - 1];
  const compare = holdsNumbers(column, rows) ? (a, b) => a - b : collator.compare;
  return rows
    .map((row) => [column.text(row), row])
    .sort(([a], [b]) => (a && b ? Math.sign(sort) * compare(a, b) : !a - !b))
    .map(([, row]) => row);
}
