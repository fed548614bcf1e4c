// The server's suggestions, as options of a list.

import { current, only } from "./address.js";
import { getJson } from "./api.js";
import { shortened } from "./dom.js";

const MOST_OPTIONS = 12;

/** What tells a resource from its namesakes. */
export const noteOf = ({ type, detail }, most = 90) => [type, detail && shortened(detail, most)].filter(Boolean).join(" · ");

async function suggestions(q, signal) {
  const parameters = [["q", q], ...only(current(), ["lang", "default-graph-uri"])];
  return (await getJson("suggest", parameters, { signal, quiet: true })).suggestions;
}

/** Completions of a request. One name that several resources have is followed by each, as a `pin`. */
export async function completionsOf(request, signal) {
  const found = await suggestions(request, signal);
  const shared = found.filter(({ readings }) => readings.length > 0);
  const detailed = shared.find(({ label }) => request.toLowerCase().endsWith(label.toLowerCase())) ?? shared[0];
  const options = found.flatMap((suggestion) => {
    const { text, label, kind, type, readings } = suggestion;
    const usual = { resource: noteOf(suggestion), value: type && `in ${type}` }[kind];
    const note = readings.length ? "several meanings" : ["class", "property"].includes(kind) ? kind : usual;
    const meaning = (reading) => ({ text, label, note: noteOf(reading), pin: reading.resource, isNested: true });
    return [{ text, label, note }, ...(suggestion === detailed ? readings.map(meaning) : [])];
  });
  return options.slice(0, MOST_OPTIONS);
}

/** The resources whose name begins so, each namesake by itself. */
export async function resourcesNamed(beginning, signal) {
  // An open quote makes all the words one term.
  const found = await suggestions(`"${beginning.replace(/["“”„«»]/g, " ")}`, signal);
  const options = found
    .filter(({ kind }) => kind !== "property")
    .sort((a, b) => (a.kind === "class") - (b.kind === "class"))
    .flatMap((suggestion) => {
      const { label, kind, readings } = suggestion;
      const note = (reading) => (kind === "resource" ? noteOf(reading) : kind === "class" ? kind : `in ${reading.type ?? "a value"}`);
      return (readings.length ? readings : [suggestion]).map((reading) => ({ label, note: note(reading), iri: reading.resource }));
    });
  return options.slice(0, MOST_OPTIONS);
}
