// The service worker shows pushes and answers taps on them. It has no `fetch` handler and keeps no
// cache, so the console always comes from the server.

const { scope } = self.registration;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("push", (event) => event.waitUntil(show(pushedIn(event))));
self.addEventListener("notificationclick", (event) => event.waitUntil(answerTap(event)));

// Safari takes the permission away from a site whose push shows nothing, so every push must show.
function pushedIn({ data }) {
  try {
    return data.json().notification ?? {};
  } catch {
    return {};
  }
}

async function show(pushed) {
  const { title, body, tag, image, navigate = "", data, app_badge: unread } = pushed;
  const actions = pushed.actions ?? [];
  const [address, screen = "/"] = navigate.split("#");
  // Links start with BASE_URL, which may be a name for this server that this browser does not use.
  // So they are rebuilt on this worker's own address.
  const acknowledge = data?.acknowledge?.replace(address, () => scope);
  const buttons = actions.filter(({ action }) => action === "acknowledge");
  const links = actions.filter((each) => !buttons.includes(each) && isWebAddress(each.navigate));
  await self.registration.showNotification(title || "New notification", {
    body,
    tag,
    // Without this, a repeat would replace the last one in silence.
    renotify: Boolean(tag),
    requireInteraction: Boolean(acknowledge),
    icon: `${scope}assets/icon-192.png`,
    image: ownFile(image),
    badge: `${scope}assets/icon-outline.png`,
    // An action's `navigate` is left out, or the browser would open it without telling this worker.
    // Acknowledge goes first, since a browser may have room for only two.
    actions: [...buttons, ...links].map((each) => ({ action: each.action, title: each.title })),
    data: { screen, acknowledge, links },
  });
  if (unread !== undefined) await navigator.setAppBadge?.(unread).catch(() => {});
}

const isWebAddress = (url) => /^https?:\/\//i.test(url);

// Only this server's own files are shown as pictures, and only from this worker's address.
function ownFile(url) {
  const path = url?.match(/\/(file\/[\w.]+)$/)?.[1];
  return path && scope + path;
}

async function answerTap({ action, notification }) {
  const { screen, acknowledge, links = [] } = notification.data;
  notification.close();
  const link = links.find((each) => each.action === action);
  if (link) return self.clients.openWindow(link.navigate);
  if (action === "acknowledge") {
    const answer = await fetch(acknowledge, { method: "POST" }).catch(() => null);
    if (answer?.ok) return;
    // That failed, so the message is opened, which acknowledges it or shows why it cannot.
  }
  await openConsole(screen);
}

async function openConsole(screen) {
  const windows = await self.clients.matchAll({ type: "window", includeUncontrolled: true });
  const open = windows.find(({ url }) => url.split(/[?#]/)[0] === scope);
  if (!open) return self.clients.openWindow(`${scope}#${screen}`);
  open.postMessage({ screen });
  await open.focus();
}
