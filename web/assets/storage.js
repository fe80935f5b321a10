import { serverUrl } from "./server.js";

// Two servers can share an origin, each under its own sub-path.
export const keyOf = (name) => `hearye:${serverUrl.pathname}:${name}`;

// Where the browser blocks storage, values last as long as the page.
const inMemory = new Map();

export function recall(name) {
  try {
    return inMemory.has(name) ? inMemory.get(name) : localStorage.getItem(keyOf(name));
  } catch {
    return null;
  }
}

/** Keeps a text in this browser, or with null forgets it. Returns false if storage is blocked. */
export function remember(name, value) {
  try {
    if (value === null) localStorage.removeItem(keyOf(name));
    else localStorage.setItem(keyOf(name), value);
    inMemory.delete(name);
  } catch {
    inMemory.set(name, value);
  }
  return !inMemory.has(name);
}

export function recallJson(name) {
  try {
    return JSON.parse(recall(name));
  } catch {
    return null;
  }
}

export function onChangeInAnotherTab(name, listener, signal) {
  const hear = ({ key }) => (key === keyOf(name) || key === null) && listener();
  addEventListener("storage", hear, { signal });
}
