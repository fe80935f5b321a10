import { onChangeInAnotherTab, recall, remember } from "./storage.js";

let changed = () => {};

export const sessionToken = () => recall("token");

export function beginSession(token) {
  remember("token", token);
  changed();
}

export const endSession = () => beginSession(null);

export function onSessionChange(listener) {
  changed = listener;
  onChangeInAnotherTab("token", listener);
}
