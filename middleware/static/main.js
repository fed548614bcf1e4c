// Shows the view that the address names.

import { addressOf, only, watch } from "./address.js";
import { showDetails } from "./details.js";
import { byId } from "./dom.js";
import { showRoute } from "./route.js";
import { SCOPE, showSearch } from "./search.js";

watch((state, again) => {
  const view = state.get("view") === "route" ? "route" : "search";
  byId("home").href = addressOf({}, only(state, SCOPE));
  for (const name of ["search", "route"]) {
    byId(name).hidden = name !== view;
    byId(`to-${name}`).ariaCurrent = name === view ? "page" : null;
  }
  // Each tab leads back to where its view was left.
  byId(`to-${view}`).href = addressOf({ resource: null });
  const subject = view === "route" ? "Route" : state.get("q")?.trim();
  document.title = subject ? `${subject} · XReconRank` : "XReconRank";
  (view === "route" ? showRoute : showSearch)(state, again);
  showDetails(state);
});
