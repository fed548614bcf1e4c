// Marking, in a matched text, the words that a term matched.

import { h } from "./dom.js";

const WORD = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{N}\p{M}])+/gu;
const EXCERPT = 90;
const SHORTEST_STEM = 4;

const fold = (word) => word.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** The words that were searched for these matches. */
export const wordsOf = (matches, { terms }) =>
  matches.flatMap((match) => [match.term, ...(terms.find((term) => term.text === match.term)?.searched ?? []).map(withoutLetters)]);

// The `a` of a synonym in another language would be marked all over a text.
const withoutLetters = (text) => text.replace(/(?<=\s)\p{sc=Latin}(?=\s)/gu, "");

/**
 * `text` with the words of `terms` marked, cut to an excerpt around them if it is long.
 * The server also matches by stems and other spellings; where no word can be told, all of it is marked.
 */
export function marked(text, terms) {
  const wanted = terms.flatMap((term) => term.match(WORD) ?? []).map(fold);
  const isPrefix = terms.some((term) => term.endsWith("*"));
  const fits = (word) =>
    wanted.some((w) => word === w || ((isPrefix || w.length >= SHORTEST_STEM) && word.startsWith(w)));
  const spans = [];
  for (const { 0: word, index } of text.matchAll(WORD)) {
    if (!fits(fold(word))) continue;
    const last = spans.at(-1);
    if (last && index - last[1] <= 1) last[1] = index + word.length;
    else spans.push([index, index + word.length]);
  }
  if (!spans.length) spans.push([0, text.length]);
  const [start, end] = excerpt(text, spans[0][0]);
  const parts = [start > 0 && "…"];
  let at = start;
  for (const [from, to] of spans.filter(([from]) => from < end)) {
    parts.push(text.slice(at, from), h("mark", text.slice(from, Math.min(to, end))));
    at = to;
  }
  return [...parts, text.slice(at, end), end < text.length && "…"];
}

/** The bounds of a stretch of whole words around `position`. */
function excerpt(text, position) {
  if (text.length <= EXCERPT) return [0, text.length];
  const starts = [...text.matchAll(WORD)].map((word) => word.index);
  const start = position < EXCERPT / 2 ? 0 : starts.find((at) => at >= position - EXCERPT / 3);
  const end = starts.find((at) => at >= start + EXCERPT) ?? text.length;
  return [start, Math.min(end, start + 2 * EXCERPT)];
}
