// A part of the page that shows the outcome of its latest request: loading, an error or the result.

import { byId, fill, h } from "./dom.js";

export class Outcome {
  #element;
  #key = null;
  #running = null;

  constructor(element) {
    this.#element = element;
  }

  /** Show what `load(signal)` resolves to, unless `key` is shown already. An older request is given up. */
  async show(key, load, { again = false, waiting = "Loading…" } = {}) {
    if (key === this.#key && !again) return;
    this.#running?.abort();
    this.#key = key;
    const { signal } = (this.#running = new AbortController());
    this.#element.ariaBusy = "true";
    this.#element.querySelector(":scope > .loading")?.remove();
    this.#element.prepend(h("p.loading", h("span", waiting)));
    let content;
    try {
      content = await load(signal);
    } catch (error) {
      const retry = h("button", { onclick: () => this.show(key, load, { again: true, waiting }) }, "Try again");
      content = h("div.notice.error", h("p", { role: "alert" }, error.message), retry);
    }
    if (signal.aborted) return;
    this.#element.ariaBusy = null;
    fill(this.#element, content);
  }

  clear() {
    this.#running?.abort();
    this.#key = this.#element.ariaBusy = null;
    fill(this.#element);
  }
}

/** Tell a screen reader what has changed. */
export function announce(text) {
  byId("announcer").textContent = text;
}
