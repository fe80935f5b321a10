import { onChangeInAnotherTab, recall, remember } from "./storage.js";

// Storage changes a moment before this tab hears of it. Until then, the tab goes on as it was.
let token = recall("token");
let refresh = recall("refresh");
let changed = () => {};

export const sessionToken = () => token;

/** Null unless the login is a remembered one. */
export const refreshToken = () => refresh;

/** False once any tab has replaced `candidate` or signed out. */
export const isLatestToken = (candidate) => candidate === recall("token");

/** The server counts an account's password changes, and puts that count in each login token. */
export function passwordVersion() {
  const claims = token.split(".")[1].replaceAll("-", "+").replaceAll("_", "/");
  return JSON.parse(atob(claims)).ver;
}

/** Takes the server's answer to a login. */
export function beginSession(login) {
  // Other tabs listen for the token, so it goes last.
  remember("refresh", login.refresh_token ?? null);
  remember("token", login.token ?? null);
  adoptStoredLogin();
}

export const endSession = () => beginSession({});

/** Takes the token that `usedRefresh` was traded for, unless that login has been left meanwhile. */
export function renewSession(usedRefresh, newToken) {
  if (usedRefresh !== recall("refresh")) return;
  remember("token", newToken);
  adoptStoredLogin();
}

/** `listener` hears of signing in and out, in any tab. A renewal is no change. */
export function onSessionChange(listener) {
  changed = listener;
  onChangeInAnotherTab("token", adoptStoredLogin);
}

function adoptStoredLogin() {
  const isRenewal = token && recall("token") && refresh && refresh === recall("refresh");
  [token, refresh] = [recall("token"), recall("refresh")];
  if (!isRenewal) changed();
}
