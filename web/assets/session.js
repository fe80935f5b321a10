import { onChangeInAnotherTab, recall, remember } from "./storage.js";

// These are copies, so that another tab's sign-in takes effect here only with its storage event.
let token = recall("token");
let refresh = recall("refresh");
let changed = () => {};

export const sessionToken = () => token;

/** Null unless the login is a remembered one. */
export const refreshToken = () => refresh;

/** False once any tab has replaced `candidate` or signed out. */
export const isLatestToken = (candidate) => candidate === recall("token");

function claimsOf(candidate) {
  try {
    return JSON.parse(atob(candidate.split(".")[1].replaceAll("-", "+").replaceAll("_", "/")));
  } catch {
    return {};
  }
}

/** The server counts an account's password changes, and puts that count in each login token. */
export const passwordVersion = () => claimsOf(token).ver;

/**
 * Takes the server's answer to a login. `returnFrom` is for a remembered single sign-on: the
 * earliest time at which its end may lead back to the provider without a click.
 */
export function beginSession(login, returnFrom = null) {
  remember("return", returnFrom);
  // Other tabs listen for the token, so it goes last.
  remember("refresh", login.refresh_token ?? null);
  remember("token", login.token ?? null);
  [token, refresh] = [recall("token"), recall("refresh")];
  changed();
}

export const endSession = () => beginSession({});

/** Signs out this tab alone, since another may hold a half-written form. */
export function setSessionAside() {
  if (!token) return;
  token = refresh = null;
  changed();
}

/** Stores the token that `usedRefresh` was traded for, unless that login has ended meanwhile. */
export function renewSession(usedRefresh, newToken) {
  if (usedRefresh !== recall("refresh")) return;
  remember("token", newToken);
  adoptStoredLogin();
}

/** Calls `listener` when any tab signs in or out, but not when a token is only renewed. */
export function onSessionChange(listener) {
  changed = listener;
  onChangeInAnotherTab("token", adoptStoredLogin);
}

function adoptStoredLogin() {
  const [before, after] = [token, recall("token")].map(claimsOf);
  // A return to the provider makes a new login. For the same person, that counts as a renewal.
  const isSamePerson = ["sub", "ver", "is_admin"].every((name) => before[name] === after[name]);
  const isRenewal =
    token && recall("token") && refresh && (refresh === recall("refresh") || isSamePerson);
  [token, refresh] = [recall("token"), recall("refresh")];
  if (!isRenewal) changed();
}
