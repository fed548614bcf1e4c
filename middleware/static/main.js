// Shows the view that the address names.

import { addressOf, current, only, watch } from "./address.js";
import { showDetails } from "./details.js";
import { byId } from "./dom.js";
import { showRoute } from "./route.js";
import { SCOPE, showScope } from "./scope.js";
import { showSearch } from "./search.js";
import { showSparql } from "./sparql.js";

const VIEWS = { search: showSearch, sparql: showSparql, route: showRoute };
const TITLES = { sparql: "SPARQL", route: "Route" };
// Each tab leads back to where its view was left, but in the scope that holds now.
const left = { search: new URLSearchParams(), sparql: new URLSearchParams("view=sparql"), route: new URLSearchParams("view=route") };

watch((state, again) => {
  const view = Object.hasOwn(VIEWS, state.get("view")) ? state.get("view") : "search";
  const scope = Object.fromEntries(SCOPE.map((name) => [name, state.getAll(name)]));
  byId("home").href = addressOf({}, only(state, SCOPE));
  left[view] = state;
  for (const name of Object.keys(VIEWS)) {
    byId(name).hidden = name !== view;
    byId(`to-${name}`).ariaCurrent = name === view ? "page" : null;
    byId(`to-${name}`).href = addressOf({ ...scope, resource: null }, left[name]);
  }
  const subject = TITLES[view] ?? state.get("q")?.trim();
  document.title = subject ? `${subject} · XReconRank` : "XReconRank";
  VIEWS[view](state, again);
  showScope();
  showDetails(current());
});
