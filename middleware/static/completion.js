// Completing SPARQL from the data: prefixes, variables, and classes, properties and resources by their labels.

import { schema } from "./api.js";
import { counted } from "./dom.js";
import { tokensOf } from "./highlight.js";
import { resourcesNamed } from "./suggestions.js";

const MOST_OPTIONS = 10;
const RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
const KEYWORDS = "a AS BIND DISTINCT EXISTS false FILTER GRAPH IN MINUS NOT OPTIONAL SELECT SERVICE true UNION VALUES WHERE".split(" ");
const PLAIN_LOCAL_PART = /^[A-Za-z0-9_]([\w-]*)$/;

/** Options for the text before the caret. Each replaces it from `start` on with `text`. */
export async function completions(sparql, caret, signal, isDemanded) {
  const before = sparql.slice(0, caret);
  const tokens = tokensOf(before);
  if (tokens.at(-1)?.kind === "comment" && tokens.at(-1).end === caret) return [];
  // A quote that is no part of a string opens one.
  if (tokens.some(({ text, end }) => /^["']$/.test(text) && !before.includes("\n", end))) return [];
  const data = await schema({ quiet: true });
  const declaring = /\bPREFIX\s+([\w-]*):?$/i.exec(before.slice(-200));
  if (declaring) {
    const start = caret - declaring[0].replace(/^PREFIX\s+/i, "").length;
    return prefixesFrom(declaring[1], data).map(([prefix, iri]) => ({ label: `${prefix}:`, note: iri, text: `${prefix}: <${iri}>`, start }));
  }
  const typed = typedAtEnd(tokens, caret);
  const start = typed[0]?.start ?? caret;
  const words = before.slice(start);
  if (typed[0]?.kind === "variable") return variables(sparql, words).map((text) => ({ label: text, text, start }));
  const earlier = tokens.slice(0, tokens.length - typed.length);
  const isInPattern = earlier.reduce((depth, { text }) => depth + (text === "{") - (text === "}"), 0) > 0;
  const isKeyword = /^[A-Z]{2,}$/.test(words) && KEYWORDS.some((keyword) => keyword.startsWith(words));
  if (!(isInPattern || /^describe$/i.test(earlier.at(-1)?.text)) || isKeyword || !(words || isDemanded)) return [];

  // The query's own prefixes come first, and keep their meaning.
  const own = new Map(declarations(sparql));
  const prefixes = new Map([...own, ...Object.entries(data.prefixes).filter(([prefix]) => !own.has(prefix))]);
  const [, prefix, label] = /^(?:([^:]*):)?(.*)$/s.exec(words);
  const namespace = prefix === undefined ? "" : prefixes.get(prefix);
  if (namespace === undefined) return [];
  const found = await candidates(earlier, label, { data, prefixes, signal });
  const options = found
    .filter(({ iri }) => iri.startsWith(namespace) && !iri.startsWith("_:"))
    .map(({ iri, label, note }) => ({ label, note: [termFor(iri, prefixes), note].filter(Boolean).join(" · "), text: `${termFor(iri, prefixes)} `, start }));
  const beginnings = prefix === undefined && label.length > 1 ? prefixesFrom(label, data).slice(0, 2) : [];
  const ofPrefixes = beginnings.map(([name, iri]) => ({ label: `${name}:`, note: iri, text: `${name}:`, start }));
  return [...options.slice(0, MOST_OPTIONS - ofPrefixes.length), ...ofPrefixes];
}

/** The PREFIX lines that a query lacks, as far as the data has those prefixes. */
export function missingPrefixes(sparql, known) {
  const declared = new Map(declarations(sparql));
  const names = tokensOf(sparql).filter(({ kind, text }) => kind === "name" && !text.startsWith("<"));
  const used = new Set(names.map(({ text }) => text.split(":")[0]));
  const missing = [...used].filter((prefix) => !declared.has(prefix) && Object.hasOwn(known, prefix));
  return missing.map((prefix) => `PREFIX ${prefix}: <${known[prefix]}>\n`).join("");
}

function declarations(sparql) {
  const texts = tokensOf(sparql).filter(({ kind }) => kind !== "comment").map(({ text }) => text);
  const declares = (text, at) => /^prefix$/i.test(text) && texts[at + 1]?.endsWith(":");
  return texts.flatMap((text, at) => (declares(text, at) ? [[texts[at + 1].slice(0, -1), texts[at + 2]?.slice(1, -1) ?? ""]] : []));
}

const prefixesFrom = (beginning, data) =>
  Object.entries(data.prefixes).filter(([prefix]) => prefix.startsWith(beginning)).slice(0, MOST_OPTIONS);

function variables(sparql, typed) {
  const names = tokensOf(sparql).filter(({ kind }) => kind === "variable").map(({ text }) => text);
  return [...new Set(names)].filter((name) => name.startsWith(typed) && name !== typed).slice(0, MOST_OPTIONS);
}

/** The tokens being typed. Bare words are no terms in SPARQL, so those in a row are one label. */
function typedAtEnd(tokens, caret) {
  const last = tokens.at(-1);
  if (last?.end !== caret) return [];
  if (last.kind === "variable" || (last.kind === "name" && !last.text.startsWith("<"))) return [last];
  const isWord = ({ kind, text }) => kind === "keyword" && !KEYWORDS.includes(text);
  return tokens.slice(tokens.findLastIndex((token) => !isWord(token)) + 1);
}

/** What may follow the `earlier` tokens, by their place in a triple pattern. */
async function candidates(earlier, label, { data, prefixes, signal }) {
  const texts = earlier.filter(({ kind }) => kind !== "comment").map(({ text }) => text);
  const iriOf = (name) => (name?.startsWith("<") ? name.slice(1, -1) : name?.replace(/^([^:]*):/, (_, p) => prefixes.get(p)));
  const isTyping = (name) => name === "a" || [RDF_TYPE, ...data.choices.typing.map(({ iri }) => iri)].includes(iriOf(name));
  const opener = texts.findLastIndex((text) => "{}.;[".includes(text));
  const place = texts.length - opener - 1 + (";[".includes(texts[opener]) ? 1 : 0);
  const isKeyword = (text) => text !== "a" && KEYWORDS.includes(text?.toUpperCase());
  if (("/|^".includes(texts.at(-1)) || place === 1) && !isKeyword(texts.at(-1)) && opener >= 0) {
    // The properties of the classes that the query names come first.
    const classes = texts.filter((_, at) => isTyping(texts[at - 1])).map(iriOf);
    const fits = (property) => property.subjects.some((kind) => classes.includes(kind));
    const found = fitting(data.properties, label).sort((a, b) => fits(b) - fits(a));
    return found.map((property) => ({ ...property, note: counted(property.statements, "statement") }));
  }
  if (!isTyping(texts.at(-1))) return label ? resourcesNamed(label, signal) : [];
  return fitting(data.classes, label).map((kind) => ({ ...kind, note: counted(kind.members, "member") }));
}

/** The elements in whose label or local name each typed word begins a word. */
function fitting(elements, typed) {
  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = fold(typed).split(/\s+/).filter(Boolean);
  return elements.filter(({ label, iri }) => {
    const words = [...fold(label).split(/[^\p{L}\p{N}]+/u), fold(iri.split(/[/#:]/).at(-1))];
    return wanted.every((part) => words.some((word) => word.startsWith(part)));
  });
}

function termFor(iri, prefixes) {
  const fits = ([, namespace]) => namespace && iri.startsWith(namespace) && PLAIN_LOCAL_PART.test(iri.slice(namespace.length));
  const [prefix, namespace] = [...prefixes].find(fits) ?? [];
  return namespace ? `${prefix}:${iri.slice(namespace.length)}` : `<${iri.replace(/[\x00- <>"{}|^`\\]/g, encodeURIComponent)}>`;
}
