// Requests to the server. Paths are relative, so the page works under any prefix.

import { current, only } from "./address.js";
import { h } from "./dom.js";
import { askForToken, savedToken } from "./token.js";

export const MOST_VALUES = 1000; // of one property, in a description
const LABELS_AT_ONCE = 2000;
const schemas = new Map();

/** The response, or an error with the server's message. Asks for the token when the server does. */
export async function request(path, { headers, quiet = false, ...options } = {}) {
  for (;;) {
    const token = savedToken();
    const authorization = token ? { Authorization: `Bearer ${token}` } : {};
    const response = await fetch(path, { ...options, headers: { ...headers, ...authorization } }).catch(() => {
      throw new Error("The server cannot be reached.");
    });
    if (response.ok) return response;
    if (response.status === 401 && !quiet && (await askForToken(token))) continue;
    const body = await response.json().catch(() => null);
    const error = new Error(body?.error ?? `The server answered with status ${response.status}.`);
    throw Object.assign(error, { status: response.status, readings: body?.readings });
  }
}

export const form = (fields) => ({ method: "POST", body: new URLSearchParams(fields) });

export const json = (body) => ({
  method: "POST",
  body: JSON.stringify(body),
  headers: { "Content-Type": "application/json" },
});

export async function getJson(path, parameters, options) {
  return (await request(`${path}?${new URLSearchParams(parameters)}`, options)).json();
}

/** The reply to a search, with some of its parameters changed. */
export async function translate(asked, changes, signal) {
  const fields = [...asked].filter(([name]) => !Object.hasOwn(changes, name)).concat(Object.entries(changes));
  return (await request("translate", { ...form(fields), signal })).json();
}

export function describe(resource, limit, signal) {
  const scope = only(current(), ["lang", "default-graph-uri"]);
  return getJson("describe", [["resource", resource], ["limit", limit], ...scope], { signal });
}

/** What the data holds. It is fetched once for each language. */
export function schema(options) {
  const language = String(only(current(), ["lang"]));
  if (!schemas.has(language)) {
    schemas.set(language, getJson("schema", language, options));
    schemas.get(language).catch(() => schemas.delete(language));
  }
  return schemas.get(language);
}

/** Pairs of an IRI and its label. Without one from the server, an IRI stands for itself. */
export async function labelsOf(iris) {
  const labels = {};
  for (let at = 0; at < iris.length; at += LABELS_AT_ONCE) {
    const fields = [...iris.slice(at, at + LABELS_AT_ONCE).map((iri) => ["resource", iri]), ...only(current(), ["lang"])];
    const reply = await request("labels", { ...form(fields), quiet: true }).catch(() => null);
    Object.assign(labels, (await reply?.json())?.labels);
  }
  return iris.map((iri) => [iri, labels[iri] ?? iri]);
}

/** Buttons that save `name.extension` in each of `formats`, a list of [label, format, extension]. */
export function downloads(path, name, formats, optionsFor) {
  const failure = h("span.failure", { role: "alert" });
  async function save(format, extension) {
    failure.textContent = "";
    try {
      const href = URL.createObjectURL(await (await request(path, optionsFor(format))).blob());
      h("a", { href, download: `${name}.${extension}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      failure.textContent = error.message;
    }
  }
  const buttons = formats.map(([label, format, extension = format]) =>
    h("button.quiet", { onclick: () => save(format, extension), "aria-label": `Download ${label}` }, label),
  );
  return h("div.actions", h("span.muted", "Download"), buttons, failure);
}
