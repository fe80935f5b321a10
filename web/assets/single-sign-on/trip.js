import { urlOf } from "../server.js";
import { keyOf, recall, remember } from "../storage.js";

/**
 * Leaves for the provider. `trip` is what this tab needs when it is back:
 * `{ screen, remember, isAutomatic, isLinking }`.
 */
export function leaveForProvider(trip, url) {
  try {
    sessionStorage.setItem(keyOf("trip"), JSON.stringify(trip));
  } catch {
    // Where storage is blocked, signing in leads to the inbox.
  }
  location.assign(url ?? urlOf("auth/oidc/login", { prompt: recall("prompt") }));
}

/** A sign-in that began elsewhere, such as in the provider's list of applications, has no trip. */
export function takeTrip() {
  try {
    const trip = JSON.parse(sessionStorage.getItem(keyOf("trip")));
    sessionStorage.removeItem(keyOf("trip"));
    return trip ?? {};
  } catch {
    return {};
  }
}

/**
 * Sets whether the provider must ask who is signing in. Its session outlasts a sign-out here, and
 * would otherwise let in the next person at this browser.
 */
export const haveProviderAsk = (isWanted) => remember("prompt", isWanted ? "login" : null);
