import { onChangeInAnotherTab, recall, remember } from "./storage.js";

// Storage changes a moment before this tab hears of it. Until then, the tab goes on as it was.
let token = recall("token");
let changed = () => {};

export const sessionToken = () => token;

/** False once any tab has replaced `candidate` or signed out. */
export const isLatestToken = (candidate) => candidate === recall("token");

export function beginSession(newToken) {
  remember("token", newToken);
  adoptStoredToken();
}

export const endSession = () => beginSession(null);

export function onSessionChange(listener) {
  changed = listener;
  onChangeInAnotherTab("token", adoptStoredToken);
}

function adoptStoredToken() {
  token = recall("token");
  changed();
}
