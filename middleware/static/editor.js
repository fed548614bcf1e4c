// A query to copy, edit and run. What was run is kept in the address.

import { addressOf, current, only, visit } from "./address.js";
import { schema } from "./api.js";
import { completions, missingPrefixes } from "./completion.js";
import { fill, h } from "./dom.js";
import { highlighted } from "./highlight.js";
import { listbox } from "./listbox.js";
import { Outcome, announce } from "./outcome.js";
import { queryResults } from "./results.js";
import { searchAddress } from "./scope.js";

// As Oxigraph says it, or as Jena, RDF4J and Virtuoso do.
const POSITION = /\bat (\d+):(\d+)|\bline (\d+)(?:, column (\d+))?/i;

export class Editor {
  #original;
  #parameter;
  #ran = null;
  #shownKey = null;
  #showing;
  #outcome;
  // The text is typed in a transparent field that lies over its coloured copy.
  #field;
  #coloured = h("pre.coloured", { "aria-hidden": "true" });
  #numbers = h("pre.numbers", { "aria-hidden": "true" });
  #fault = h("div.fault", { hidden: "" });
  #list;
  #reset = h("button.quiet", { onclick: () => this.#restore() }, "Reset");

  /** A generated query has a `rank`. */
  constructor({ sparql, rank = "" }) {
    this.#original = sparql.trimEnd();
    this.#parameter = `sparql${rank}`;
    this.#field = h("textarea", {
      "aria-label": `SPARQL query ${rank}`.trim(),
      spellcheck: "false",
      autocapitalize: "off",
      onfocus: () => this.panel.classList.add("entered"),
      oninput: () => this.#paint(),
      onkeydown: (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && this.#run(),
    });
    this.#list = listbox(this.#field, (...asked) => this.#completions(...asked), (option) => this.#complete(option));
    const copy = h("button.quiet", { onclick: () => this.#copy(copy) }, "Copy");
    const run = h("button.run", { onclick: () => this.#run(), title: "Ctrl+Enter" }, "Run");
    const head = h("header", h("h2", "SPARQL"), h("div.actions", this.#reset, copy, run));
    const layers = h("div.layers", this.#fault, this.#coloured, this.#field);
    this.panel = h("div.query", head, h("div.code", this.#numbers, layers), this.#list);
    this.results = h("div.outcome.results");
    this.#outcome = new Outcome(this.results);
    this.#write(this.#original);
  }

  /** Show the query and the results that the address holds for this editor. */
  follow(state) {
    const sparql = state.get(this.#parameter);
    if (sparql !== this.#ran) this.#write((this.#ran = sparql) ?? this.#original);
    const key = String(only(state, [this.#parameter, "default-graph-uri", "lang"]));
    if (key === this.#shownKey) return;
    this.#shownKey = key;
    if (sparql === null) return this.#outcome.clear();
    this.panel.classList.add("entered");
    this.panel.closest("details")?.setAttribute("open", "");
    this.#showing = this.#outcome.show(key, (signal) => this.#results(state, signal), { again: true, waiting: "Running…" });
  }

  async #results(state, signal) {
    const sparql = this.#ran;
    // The endpoint would search for words, and answer with rows that no query asked for.
    if (!/[{<]|\bDESCRIBE\s+\S*:|\?\w/i.test(sparql)) {
      const search = sparql.trim() && h("a", { href: searchAddress(sparql) }, "Search for these words");
      return h("p", { role: "alert" }, "This is not a SPARQL query. ", search);
    }
    try {
      return await queryResults(sparql, state.getAll("default-graph-uri"), signal);
    } catch (error) {
      const [line, column] = POSITION.exec(error.message)?.slice(1).filter(Boolean).map(Number) ?? [];
      if (!line || error.status !== 400 || signal.aborted) throw error;
      if (sparql === this.#field.value) this.#markFault(line, column ?? 1);
      return h("div.syntax", { role: "alert" }, h("h2.failure", `There is an error in line ${line}`), h("p.muted", error.message));
    }
  }

  #markFault(line, column) {
    const lines = this.#field.value.split("\n").slice(0, line);
    const indent = lines.at(-1).slice(0, column - 1);
    fill(this.#fault, "\n".repeat(lines.length - 1), h("div", indent, h("u", /^\S+/.exec(lines.at(-1).slice(indent.length))?.[0] ?? " ")));
    this.#fault.hidden = false;
    const caret = lines.slice(0, -1).reduce((length, text) => length + text.length + 1, indent.length);
    this.#field.setSelectionRange(caret, caret);
    this.#fault.querySelector("u").scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  async #run() {
    await this.#declarePrefixes();
    [this.#ran, this.#shownKey] = [this.#field.value, null];
    if (current().get(this.#parameter) !== this.#ran) visit(addressOf({ [this.#parameter]: this.#ran }));
    this.follow(current());
    await this.#showing;
    if (this.#fault.hidden) this.results.scrollIntoView({ block: "nearest" });
  }

  async #completions(signal, isDemanded) {
    const { value, selectionEnd } = this.#field;
    const lines = value.slice(0, selectionEnd).split("\n").length;
    const below = this.#field.getBoundingClientRect().top + (lines + 0.6) * parseFloat(getComputedStyle(this.#field).lineHeight);
    this.#list.style.top = `${below - this.panel.getBoundingClientRect().top}px`;
    return completions(value, selectionEnd, signal, isDemanded);
  }

  #complete({ text, start }) {
    this.#replace(start, this.#field.selectionEnd, text);
    this.#declarePrefixes();
  }

  async #declarePrefixes() {
    const known = await schema({ quiet: true }).catch(() => null);
    const lines = missingPrefixes(this.#field.value, known?.prefixes ?? {});
    if (!lines) return;
    const caret = this.#field.selectionEnd + lines.length;
    this.#replace(0, 0, lines);
    this.#field.setSelectionRange(caret, caret);
  }

  /** As if it were typed, so that it can be undone. */
  #replace(start, end, text) {
    this.#field.focus();
    this.#field.setSelectionRange(start, end);
    if (!document.execCommand("insertText", false, text)) this.#field.setRangeText(text, start, end, "end");
    this.#paint();
  }

  #restore() {
    this.#write(this.#original);
    this.#field.focus();
    if (this.#ran !== null) visit(addressOf({ [this.#parameter]: null }));
  }

  #write(sparql) {
    this.#field.value = sparql;
    this.#paint();
  }

  #paint() {
    const { value } = this.#field;
    fill(this.#coloured, highlighted(value), "\n");
    fill(this.#numbers, value.split("\n").map((_, at) => at + 1).join("\n"));
    this.#fault.hidden = true;
    this.#reset.hidden = value === this.#original;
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
