import { api } from "../api.js";
import { deviceName } from "../device.js";
import { serverUrl } from "../server.js";
import { passwordVersion } from "../session.js";
import { recallJson, remember } from "../storage.js";
import { toastFailure } from "../ui/toast.js";
import { canPush, preparePush, unsubscribe } from "./worker.js";

export const DESTINATIONS = "api/v1/destination";

// What this browser last sent: `{ user, passwordVersion, key, endpoint, destination }`.
const lastSent = () => recallJson("push");

const isAllowed = () => canPush() && Notification.permission === "granted";

export const pushIsOn = () => Boolean(lastSent()) && isAllowed();

// An id alone could be another destination's, after the server was restored from a backup.
export function isThisDevice({ id, created_at }) {
  const own = lastSent()?.destination;
  return own?.id === id && own.created_at === created_at;
}

/** Takes what `preparePush` gave. Safari subscribes only if this is called directly from a tap. */
export async function turnPushOn(account, { key, subscribe }) {
  const subscription = await subscribe().catch((error) => {
    throw new Error(
      isAllowed()
        ? `the browser could not reach its push service (${error.message})`
        : "notifications were not allowed; allow them for this site, then try again",
    );
  });
  await send(account, key, subscription, { name: deviceName() });
}

// Tabs take turns, or each could make a destination, or bring back one that another just ended.
async function inTurn(work) {
  if (lastSent() && canPush()) await navigator.locks.request(`push ${serverUrl}`, work);
}

export const turnPushOff = () => inTurn(remove);

async function remove() {
  const own = lastSent()?.destination;
  if (!own) return;
  const deleting = api.delete(`${DESTINATIONS}/${own.id}`).catch((error) => {
    if (error.status !== 404) throw error;
  });
  await Promise.all([deleting, forget()]);
}

async function forget() {
  remember("push", null);
  await unsubscribe().catch(() => {});
}

async function send(account, key, subscription, rules) {
  const version = passwordVersion();
  const body = { kind: "push", subscription, console_url: serverUrl.href, ...rules };
  const destination = await api.post(DESTINATIONS, body);
  const { endpoint } = subscription;
  const sent = { user: account.id, passwordVersion: version, key, endpoint, destination };
  remember("push", JSON.stringify(sent));
  return destination;
}

/** Keeps a copy of this device's rules, since a password change deletes them on the server. */
export function noteRules(destinations) {
  const destination = destinations.find(isThisDevice);
  if (destination) remember("push", JSON.stringify({ ...lastSent(), destination }));
}

/**
 * Brings the browser's subscription and the server's destination back in step, as browsers change
 * subscriptions without saying so. It does nothing where push was never turned on.
 */
export const keepPushInStep = (account) => inTurn(() => reconcile(account));

async function reconcile(account) {
  const last = lastSent();
  if (!last) return;
  if (last.user !== account.id) return forget();
  const listed = (await api.get(DESTINATIONS)).destinations.find(isThisDevice);
  if (!isAllowed()) return listed ? remove() : forget();

  const { key, existing, subscribe } = await preparePush();
  const isUnchanged =
    last.passwordVersion === passwordVersion() &&
    last.key === key &&
    last.endpoint === existing?.endpoint;
  // The password, the key and the subscription are the same, so the user deleted the destination.
  if (!listed && isUnchanged) return forget();

  const subscription = existing ?? (await subscribe().catch(() => null));
  if (!subscription) {
    // Safari may refuse to subscribe without a tap. Turning push off brings its button back.
    toastFailure(new Error("this device is no longer notified; turn it on under Destinations"));
    return listed ? remove() : forget();
  }
  const { name, min_priority, after, quiet, announcements } = listed ?? last.destination;
  const rules = { name, min_priority, after, quiet, announcements };
  const { id } = await send(account, key, subscription, rules);
  if (listed && listed.id !== id) await api.delete(`${DESTINATIONS}/${listed.id}`);
}
