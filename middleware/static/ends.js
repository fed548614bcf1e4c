// One side of a route: a list of chips, and a box that suggests what to add.

import { labelsOf } from "./api.js";
import { fill, h, shortened } from "./dom.js";
import { listbox } from "./listbox.js";
import { resourcesNamed } from "./suggestions.js";

export class Ends {
  #ends = [];
  #labels = new Map();
  #box;
  #chips = h("ul.chips");

  constructor(box) {
    this.#box = box;
    box.before(this.#chips);
    const pick = ({ iri, label }) => {
      this.#labels.set(iri, label);
      this.#add([iri]);
    };
    box.closest(".end").append(listbox(box, (signal) => resourcesNamed(box.value, signal), pick));
    box.addEventListener("keydown", (event) => {
      if (event.defaultPrevented || event.isComposing) return;
      if (event.key === "Backspace" && !box.value) this.#show(this.#ends.slice(0, -1));
      if (event.key !== "Enter" || !box.value.trim()) return;
      event.preventDefault();
      this.#add([box.value]);
    });
    box.addEventListener("paste", (event) => {
      const text = event.clipboardData.getData("text");
      if (!text.trim().includes("\n")) return;
      event.preventDefault();
      this.#add([box.value, ...text.split("\n")]);
    });
  }

  /** The ends, with what is typed but not yet added. */
  take() {
    this.#add([this.#box.value]);
    return this.#ends;
  }

  async set(ends) {
    this.#box.value = "";
    this.#show(ends);
    const unknown = ends.filter((end) => end.includes(":") && !this.#labels.has(end));
    for (const [iri, label] of await labelsOf(unknown)) this.#labels.set(iri, label);
    if (unknown.length) this.#show(this.#ends);
  }

  #add(texts) {
    this.#box.value = "";
    this.#show([...this.#ends, ...texts.map((text) => text.trim()).filter(Boolean)]);
  }

  #show(ends) {
    this.#ends = [...new Set(ends)];
    this.#box.required = !ends.length;
    fill(this.#chips, this.#ends.map((end) => this.#chip(end)));
  }

  #chip(end) {
    const label = shortened(this.#labels.get(end) ?? end, 60);
    const remove = () => {
      this.#show(this.#ends.filter((other) => other !== end));
      this.#box.focus();
    };
    const button = h("button.plain", { type: "button", onclick: remove, "aria-label": `Remove ${label}` }, "×");
    return h("li.chip", { title: end }, h("bdi", label), button);
  }
}
