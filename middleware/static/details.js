// The drawer with one resource's properties.

import { addressOf, only, visit } from "./address.js";
import { MOST_VALUES, describe } from "./api.js";
import { byId, h, iriLink, written } from "./dom.js";
import { Outcome } from "./outcome.js";

const FIRST_VALUES = 8;

const drawer = byId("details");
const described = new Outcome(byId("described"));

export const showResource = (resource) => visit(addressOf({ resource }));

export const resourceButton = (resource, label) =>
  h("button.plain", { title: resource, onclick: () => showResource(resource) }, h("bdi", label));

byId("close-details").addEventListener("click", () => showResource(null));
// The backdrop counts as the dialog itself.
drawer.addEventListener("click", (event) => event.target === drawer && showResource(null));
drawer.addEventListener("cancel", (event) => {
  event.preventDefault();
  showResource(null);
});

export async function showDetails(state) {
  if (!state.get("resource")) {
    drawer.close();
    return described.clear();
  }
  if (!drawer.open) drawer.showModal();
  const asked = only(state, ["resource", "lang", "default-graph-uri"]);
  const load = (limit, signal) => describe(state.get("resource"), limit, signal);
  await described.show(String(asked), async (signal) => description(await load(FIRST_VALUES, signal), load));
  drawer.scrollTop = 0;
  if (drawer.open && !drawer.contains(document.activeElement)) byId("close-details").focus();
}

function description({ resource, label, types, properties }, load) {
  const section = (some) => h("dl.facts", some.map((property) => propertyRow(property, load)));
  const [own, incoming] = [false, true].map((side) => properties.filter((p) => p.incoming === side));
  return [
    h("h2", h("bdi", label)),
    types.length > 0 && h("p.muted", types.map((type) => type.text).join(", ")),
    h("p", iriLink(resource)),
    own.length > 0 && section(own),
    incoming.length > 0 && [h("h3.aside", "Linked from"), section(incoming)],
    !properties.length && h("p.muted", "The data says nothing more of it."),
  ];
}

function propertyRow({ predicate, label, incoming, count, values }, load) {
  const list = h("ul", values.map(valueItem));
  const more = h("button.quiet", { onclick: showAll }, `${count - values.length} more`);
  async function showAll() {
    try {
      const { properties } = await load(MOST_VALUES);
      const all = properties.find((p) => p.predicate === predicate && p.incoming === incoming)?.values ?? [];
      list.replaceChildren(...all.map(valueItem));
      more.replaceWith(count > all.length ? h("span.muted", `The first ${all.length} of ${count}`) : "");
    } catch (error) {
      more.replaceWith(h("span.failure", { role: "alert" }, error.message));
    }
  }
  return [h("dt", { title: predicate }, label), h("dd", list, count > values.length && more)];
}

function valueItem(item) {
  return h("li", item.properties.length ? inPlace(item) : valueOf(item));
}

function valueOf({ text, resource, language, datatype, detail }) {
  if (!resource) return [h("bdi", { title: datatype }, written(text, datatype)), language && h("span.language", language)];
  const link = h("a", { href: addressOf({ resource }), title: resource, dir: "auto" }, text);
  return [link, detail && h("bdi.muted.detail", detail)];
}

/** An unnamed node is what its values say, so those stand in for it. */
function inPlace(item) {
  const facts = item.properties.filter((property) => !property.minor);
  const line = ({ label, incoming, count, values }) => {
    const each = values.map((value, at) => [at > 0 && ", ", value.properties.length ? inPlace(value) : valueOf(value)]);
    const rest = count > values.length && h("span.muted", ` and ${count - values.length} more`);
    return h("div", h("span.muted", incoming ? `← ${label} ` : `${label} `), each, rest);
  };
  return h("div.in-place", h("div.aside", valueOf(item)), (facts.length ? facts : item.properties).map(line));
}
