// Colouring SPARQL. It only splits the text, so whatever is typed comes out unchanged.

import { h } from "./dom.js";

const TOKENS = {
  comment: /#.*/,
  string: /"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/,
  name: /<[^<>"{}|^`\\\s]*>|[\p{L}\p{N}_.-]*:(?:[\p{L}\p{N}_.:%-]*[\p{L}\p{N}_])?/u,
  variable: /[?$][\p{L}\p{N}_]+/u,
  tag: /@[A-Za-z-]+|\d+(?:\.\d+)?/,
  keyword: /[\p{L}_][\p{L}\p{N}_]*/u,
};
const KINDS = Object.keys(TOKENS);
const TOKEN = new RegExp(KINDS.map((kind) => `(?<${kind}>${TOKENS[kind].source})`).join("|"), "gu");
const LONGEST_COLOURED = 20_000;

export function highlighted(sparql) {
  if (sparql.length > LONGEST_COLOURED) return [sparql];
  const parts = [];
  let at = 0;
  for (const { 0: token, index, groups } of sparql.matchAll(TOKEN)) {
    parts.push(sparql.slice(at, index), h(`span.${KINDS.find((kind) => groups[kind])}`, token));
    at = index + token.length;
  }
  return [...parts, sparql.slice(at)];
}
