// How the words were read: terms with their other readings, corrections, and what was left out.

import { addressOf } from "./address.js";
import { counted, h } from "./dom.js";

/** Only a question has a total: names may be connected in ever longer ways. */
export const isQuestion = (result) => result.total !== null && result.queries.length > 0;

export function reading(result, asked) {
  const terms = result.terms.filter((term) => !result.dropped.includes(term.text));
  const leftOut = (words, why) => words.map((word) => h("li.term.left-out", h("s", word), h("span.muted", why)));
  const notes = [...result.notes];
  if (result.truncated) notes.push("The search stopped at its budget, so there may be more answers.");
  const unpin = asked.has("pin") && h("li", h("a", { href: addressOf({ pin: null }, asked) }, "All readings"));
  return h(
    "section.reading",
    { "aria-label": "How the words were read" },
    isQuestion(result) &&
      h("p.read-as", h("span.muted", "Read as "), h("bdi", result.reading), result.doubtful && h("span.doubt", "doubtful")),
    h(
      "ul.terms",
      terms.map((term) => termItem(term, asked, notes, isQuestion(result))),
      leftOut(result.dropped, "dropped"),
      leftOut(result.ignored, "ignored"),
      unpin,
    ),
    notes.map((note) => h("p.muted", note)),
  );
}

function termItem(term, asked, notes, isUncounted) {
  const pins = asked.getAll("pin");
  const ofOtherTerms = pins.filter((pin) => !term.readings.some(({ resource }) => resource === pin));
  function choice({ resource, label, type }) {
    const chosen = pins.includes(resource);
    const href = addressOf({ pin: chosen ? ofOtherTerms : [...ofOtherTerms, resource], limit: null }, asked);
    // Namesakes differ by their class, so the name that they share need not be repeated.
    const name = type && label.toLowerCase() === term.text.toLowerCase() ? null : h("bdi", label);
    const attributes = { href, title: resource, "aria-current": chosen && "true" };
    return h("a.chip", attributes, name, name && type && " · ", type);
  }
  const unsaid = term.searched.filter((text) => !notes.some((note) => note.includes(text)));
  const isChoice = term.readings.length > 1 || ofOtherTerms.length < pins.length;
  return h(
    "li.term",
    h("mark", { dir: "auto" }, term.text),
    unsaid.length > 0 && h("span.muted", `(also ${unsaid.join(", ")})`),
    isChoice ? term.readings.map(choice) : !isUncounted && h("span.muted", counted(term.matches, "match", "matches")),
  );
}
