import { publicApi } from "../api.js";
import { goTo } from "../router.js";
import { serverUrl, urlOf } from "../server.js";

export const canPush = () =>
  "serviceWorker" in navigator && "PushManager" in window && "Notification" in window;

/** The worker asks an open console to show the message that was tapped. */
export function followTaps() {
  navigator.serviceWorker?.addEventListener("message", ({ data }) => goTo(data.screen));
  navigator.serviceWorker?.startMessages();
}

/**
 * Does all that must come before subscribing, because Safari allows no waiting between a tap and
 * `subscribe()`. Gives that function, the server's key, and the subscription if there is one.
 */
export async function preparePush() {
  const [{ public_key: key }, { pushManager }] = await Promise.all([
    publicApi.get("api/v1/push/key"),
    startWorker(),
  ]);
  const bytes = Uint8Array.from(atob(key.replaceAll("-", "+").replaceAll("_", "/")), (each) =>
    each.charCodeAt(0),
  );
  let existing = await pushManager.getSubscription();
  // A subscription made with another key is useless, and the browser makes no new one beside it.
  if (existing && `${new Uint8Array(existing.options.applicationServerKey)}` !== `${bytes}`) {
    await existing.unsubscribe();
    existing = null;
  }
  const subscribe = () =>
    pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: bytes });
  return { key, existing, subscribe };
}

async function startWorker() {
  const registration = await navigator.serviceWorker.register(urlOf("sw.js"), {
    updateViaCache: "none",
  });
  // Registering a worker that is installed already does not check for a newer script.
  if (registration.active) registration.update().catch(() => {});
  // `serviceWorker.ready` is not used: it could give the worker of another server on this origin.
  while (!registration.active) {
    const worker = registration.installing ?? registration.waiting;
    if (!worker) throw new Error("the service worker could not be installed");
    await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
  }
  return registration;
}

/** Ends the subscription, and takes what it has shown off the screen. */
export async function unsubscribe() {
  const registration = await navigator.serviceWorker?.getRegistration(serverUrl);
  if (registration?.scope !== serverUrl.href) return;
  for (const shown of await registration.getNotifications()) shown.close();
  await (await registration.pushManager.getSubscription())?.unsubscribe();
}
