// A generated query, to copy, edit and run. What was run is kept in the address.

import { addressOf, current, visit } from "./address.js";
import { fill, h } from "./dom.js";
import { highlighted } from "./highlight.js";
import { Outcome, announce } from "./outcome.js";
import { queryResults } from "./table.js";

export class Editor {
  #generated;
  #parameter;
  #ran = null;
  #outcome;
  // The text is typed in a transparent field that lies over its coloured copy.
  #field;
  #coloured = h("pre", { "aria-hidden": "true" });
  #reset = h("button.quiet", { onclick: () => this.#restore() }, "Reset");

  constructor({ rank, sparql }) {
    this.#generated = sparql.trimEnd();
    this.#parameter = `sparql${rank}`;
    this.#field = h("textarea", {
      "aria-label": `SPARQL query ${rank}`,
      spellcheck: "false",
      autocapitalize: "off",
      onfocus: () => this.#field.closest(".code").classList.add("entered"),
      oninput: () => this.#paint(),
      onkeydown: (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && this.#run(),
    });
    const copy = h("button.quiet", { onclick: () => this.#copy(copy) }, "Copy");
    const run = h("button.run", { onclick: () => this.#run(), title: "Ctrl+Enter" }, "Run");
    const head = h("header", h("h3", "SPARQL"), h("div.actions", this.#reset, copy, run));
    this.panel = h("div.query", head, h("div.code", h("div.layers", this.#coloured, this.#field)));
    this.results = h("div.outcome.results");
    this.#outcome = new Outcome(this.results);
    this.#write(this.#generated);
  }

  /** Show the query and the results that the address holds for this editor. */
  follow(state) {
    const sparql = state.get(this.#parameter);
    if (sparql === this.#ran) return;
    this.#ran = sparql;
    this.#write(sparql ?? this.#generated);
    if (sparql === null) return this.#outcome.clear();
    this.#field.closest(".code").classList.add("entered");
    this.panel.closest("details")?.setAttribute("open", "");
    return this.#showResults(state);
  }

  #showResults(state) {
    const load = (signal) => queryResults(this.#ran, state.getAll("default-graph-uri"), signal);
    return this.#outcome.show(this.#ran, load, { again: true, waiting: "Running…" });
  }

  async #run() {
    const isNew = this.#field.value !== this.#ran;
    this.#ran = this.#field.value;
    if (isNew) visit(addressOf({ [this.#parameter]: this.#ran }));
    await this.#showResults(current());
    this.results.scrollIntoView({ block: "nearest" });
  }

  #restore() {
    this.#write(this.#generated);
    this.#field.focus();
    if (this.#ran !== null) visit(addressOf({ [this.#parameter]: null }));
  }

  #write(sparql) {
    this.#field.value = sparql;
    this.#paint();
  }

  #paint() {
    fill(this.#coloured, highlighted(this.#field.value), "\n");
    this.#reset.hidden = this.#field.value === this.#generated;
  }

  async #copy(button) {
    try {
      await navigator.clipboard.writeText(this.#field.value);
    } catch {
      // Only https and localhost have the clipboard interface.
      this.#field.select();
      if (!document.execCommand("copy")) return;
    }
    announce((button.textContent = "Copied"));
    setTimeout(() => (button.textContent = "Copy"), 1500);
  }
}
