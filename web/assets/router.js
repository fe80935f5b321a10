import { queryString } from "./server.js";
import { setScreenTitle } from "./shell/title.js";
import { closeDialogs } from "./ui/dialog.js";
import { failureState, loadingState } from "./ui/states.js";

/**
 * @typedef {object} Visit
 * @property {any} account The server's JSON for the user who is signed in, if one is.
 * @property {string} parameter
 * @property {Record<string, string>} query
 * @property {AbortSignal} signal
 *
 * @typedef {[pattern: RegExp, screen: (visit: Visit) => unknown]} Route
 */

// A quick screen replaces the last one directly, with no spinner flashing in between.
const SPINNER_AFTER_MS = 250;

export function currentRoute() {
  const [, path, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  return { path: path || "/", query: Object.fromEntries(new URLSearchParams(query)) };
}

export function linkTo(path, query = {}) {
  const search = queryString(query);
  return `#${path}${search && `?${search}`}`;
}

export function goTo(path) {
  location.hash = path;
}

/** Changes the address, with no new screen and no step in the history. */
export function replaceAddress(path, query) {
  history.replaceState(null, "", linkTo(path, query));
  dispatchEvent(new Event("addressreplaced"));
}

export function onAddressChange(listener, signal) {
  for (const event of ["hashchange", "addressreplaced"])
    addEventListener(event, listener, { signal });
}

/**
 * Keeps `outlet` showing the screen that the address names.
 *
 * A screen is a function, usually async, from `{ account, parameter, query, signal }` to its
 * nodes. `signal` aborts when the user leaves it.
 * @param {Route[]} routes
 * @param {HTMLElement} outlet
 * @param {{ account?: object, signal: AbortSignal }} context
 */
export function followRoutes(routes, outlet, { account, signal: visit }) {
  let showing;

  async function show() {
    showing?.abort();
    showing = new AbortController();
    const { signal } = showing;
    const { path, query } = currentRoute();
    const [pattern, screen] = routes.find(([candidate]) => candidate.test(path));
    const [, parameter] = path.match(pattern);

    closeDialogs();
    const spinner = setTimeout(() => {
      if (!signal.aborted) outlet.replaceChildren(loadingState());
    }, SPINNER_AFTER_MS);
    let nodes;
    try {
      nodes = await screen({ account, parameter, query, signal });
    } catch (error) {
      nodes = failureState(error, show);
    }
    clearTimeout(spinner);
    if (!signal.aborted) present(outlet, nodes);
  }

  addEventListener("hashchange", show, { signal: visit });
  visit.addEventListener("abort", () => showing.abort());
  show();
}

function present(outlet, nodes) {
  outlet.replaceChildren(...[nodes].flat().filter(Boolean));
  scrollTo(0, 0);
  const heading = outlet.querySelector("h1");
  setScreenTitle(heading.textContent);
  // With no page load, focus is what tells a screen reader that the screen has changed.
  heading.tabIndex = -1;
  (outlet.querySelector("[autofocus]") ?? heading).focus({ preventScroll: true });
}
