// How the words were read: the reading and its alternatives, the meanings of each term, and what was left out.

import { addressOf } from "./address.js";
import { counted, h, inPortions } from "./dom.js";
import { noteOf } from "./suggestions.js";

const LONGEST_DETAIL = 42;
const FIRST_MEANINGS = 2;
const MOST_SYNONYMS = 3;

/** Only a question has a total: names may be connected in ever longer ways. */
export const isQuestion = (result) => result.total !== null && result.queries.length > 0;

export function reading(result, asked) {
  const notes = [...result.notes];
  if (result.truncated) notes.push("The search stopped at its budget, so there may be more answers.");
  const terms = result.terms.filter((term) => !result.dropped.includes(term.text));
  const leftOut = (words, why) => words.length > 0 && h("li.term.left-out", words.map((word) => h("s", word)), h("span.muted", why));
  const unpin = asked.has("pin") && h("li", h("a", { href: addressOf({ pin: null, reading: null }, asked) }, "All meanings"));
  const doubt = result.doubtful && h("span.doubt", "doubtful");
  return h(
    "section.reading",
    { "aria-label": "How the words were read" },
    result.reading && h("p.read-as", h("span.muted", "Read as "), h("bdi", result.reading), doubt),
    isQuestion(result) && result.queries.length > 1 && otherReadings(result.queries, asked),
    h(
      "ul.terms",
      terms.map((term) => termItem(term, asked, notes)),
      leftOut(result.dropped, "left out"),
      // A question's reading says what became of its small words.
      !isQuestion(result) && leftOut(result.ignored, "ignored"),
      unpin,
    ),
    notes.map((note) => h(result.doubtful ? "p.caution" : "p.muted", note)),
  );
}

function otherReadings(queries, asked) {
  const others = queries.filter(({ rank }) => rank !== Number(asked.get("reading") || 1));
  const link = ({ rank, description }) =>
    h("li", h("a", { href: addressOf({ reading: rank > 1 ? rank : null }, asked), dir: "auto" }, description));
  return h("details.other-readings", h("summary", `Not what you meant? ${counted(others.length, "other reading")}`), h("ul", others.map(link)));
}

/** A link to choose one of `all` meanings. The name and the class that they share are not repeated. */
export function meaningChip(meaning, all, typed, attributes) {
  const isSameClass = all.every(({ type }) => type === meaning.type);
  const note = noteOf(isSameClass ? { detail: meaning.detail } : meaning, LONGEST_DETAIL);
  const name = note && meaning.label.toLowerCase() === typed.toLowerCase() ? null : meaning.label;
  const title = [meaning.detail, meaning.resource].filter(Boolean).join("\n");
  return h("a.chip", { title, ...attributes }, h("bdi", [name, note].filter(Boolean).join(" · ")));
}

/** A term is shown only if there is something to say of it, or to choose. */
function termItem(term, asked, notes) {
  const pins = asked.getAll("pin");
  const ofOtherTerms = pins.filter((pin) => !term.readings.some(({ resource }) => resource === pin));
  function choice(meaning) {
    const chosen = pins.includes(meaning.resource);
    const pin = chosen ? ofOtherTerms : [...ofOtherTerms, meaning.resource];
    const href = addressOf({ pin, limit: null, reading: null }, asked);
    return meaningChip(meaning, term.readings, term.text, { href, "aria-current": chosen && "true" });
  }
  const unsaid = term.searched.filter((text) => !notes.some((note) => note.includes(text)));
  if (!unsaid.length && !term.readings.length) return null;
  const synonyms = unsaid.slice(0, MOST_SYNONYMS).map((text, at) => [at > 0 && ", ", h("bdi", text)]);
  const further = unsaid.length > MOST_SYNONYMS && ` and ${unsaid.length - MOST_SYNONYMS} more`;
  const item = h(
    "li.term",
    h("mark", { dir: "auto" }, term.text),
    unsaid.length > 0 && h("span.muted", { title: unsaid.join(", ") }, "(also ", synonyms, further, ")"),
    term.readings.length > 0 && h("span.muted", "may mean"),
  );
  // The answer comes first, so a long list is folded, unless one of it is chosen.
  const isFolded = term.readings.length > FIRST_MEANINGS + 1 && ofOtherTerms.length === pins.length;
  item.append(inPortions(item, term.readings, choice, isFolded ? FIRST_MEANINGS : Infinity));
  return item;
}
