// The page's state, which lives in its address.

// These can be longer than a server lets a URL be, so they go in the fragment, which is never sent.
const LONG = /^(from|to|open|sparql\d*)$/;
let listener;

export function current() {
  return new URLSearchParams(`${location.search.slice(1)}&${location.hash.slice(1)}`);
}

/** Only the named parameters of a state. */
export function only(state, names) {
  return new URLSearchParams([...state].filter(([name]) => names.includes(name)));
}

/** The address of `state` with some parameters changed. A list repeats one, and null removes it. */
export function addressOf(changes, state = current()) {
  const [query, fragment] = [new URLSearchParams(), new URLSearchParams()];
  const kept = [...state].filter(([name]) => !Object.hasOwn(changes, name));
  const added = Object.entries(changes).flatMap(([name, values]) => [values ?? []].flat().map((v) => [name, v]));
  for (const [name, value] of [...kept, ...added]) (LONG.test(name) ? fragment : query).append(name, value);
  return `./${String(query) && `?${query}`}${String(fragment) && `#${fragment}`}`;
}

/** Go to an address. Going where one already is asks for it afresh. */
export function visit(address, { replace = false } = {}) {
  const again = new URL(address, location.href).href === location.href;
  history[again || replace ? "replaceState" : "pushState"](null, "", address);
  listener(current(), again);
}

/** Call `show(state, again)` now and at each change, and follow the page's own links without a reload. */
export function watch(show) {
  listener = show;
  addEventListener("popstate", () => show(current(), false));
  addEventListener("click", (event) => {
    const link = event.target.closest("a[href]:not([target], [download])");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    visit(link.href);
  });
  show(current(), false);
}
