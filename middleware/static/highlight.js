// Splitting SPARQL into tokens, and colouring them. Whatever is typed comes out unchanged.

import { h } from "./dom.js";

const TOKENS = {
  comment: /#.*/,
  string: /"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/,
  name: /<[^<>"{}|^`\\\s]*>|(?:\p{L}[\p{L}\p{N}_.-]*|_)?:(?:[\p{L}\p{N}_.:%-]*[\p{L}\p{N}_])?/u,
  variable: /[?$][\p{L}\p{N}_]+/u,
  tag: /@[A-Za-z-]+|\d+(?:\.\d+)?/,
  keyword: /[\p{L}_][\p{L}\p{M}\p{N}_]*/u,
  sign: /\S/u,
};
const KINDS = Object.keys(TOKENS);
const TOKEN = new RegExp(KINDS.map((kind) => `(?<${kind}>${TOKENS[kind].source})`).join("|"), "gu");
const LONGEST = 20_000;
const QUERY = /^(?:\s*#.*\n)*\s*(?:PREFIX\s+\S*:\s*<|BASE\s*<|SELECT\s+(?:DISTINCT\s+)?[?*(]|(?:ASK|CONSTRUCT)\s*(?:WHERE\s*)?\{|DESCRIBE\s+[<?])|\{\s*\?\w+\s/i;

/** Whether text that was given as words is a query, perhaps a mistyped one. */
export const looksLikeSparql = (text) => QUERY.test(text.slice(0, LONGEST));

/** Each is {kind, text, start, end}. A very long query has none, and goes without colours and completion. */
export function tokensOf(sparql) {
  if (sparql.length > LONGEST) return [];
  return [...sparql.matchAll(TOKEN)].map(({ 0: text, index: start, groups }) => {
    return { kind: KINDS.find((kind) => groups[kind]), text, start, end: start + text.length };
  });
}

export function highlighted(sparql) {
  const parts = [];
  let at = 0;
  for (const { kind, text, start, end } of tokensOf(sparql).filter(({ kind }) => kind !== "sign")) {
    parts.push(sparql.slice(at, start), h(`span.${kind}`, text));
    at = end;
  }
  return [...parts, sparql.slice(at)];
}
