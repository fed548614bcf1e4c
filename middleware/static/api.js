// Requests to the server. Paths are relative, so the page works under any prefix.

import { h } from "./dom.js";
import { askForToken, savedToken } from "./token.js";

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
    throw new Error(body?.error ?? `The server answered with status ${response.status}.`);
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
