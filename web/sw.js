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

async function show({ title, body, tag, navigate = "", data, actions = [], app_badge: unread }) {
  const [address, screen = "/"] = navigate.split("#");
  // BASE_URL may be another name for this server, where this browser is not signed in.
  const acknowledge = data?.acknowledge?.replace(address, () => scope);
  await self.registration.showNotification(title || "New notification", {
    body,
    tag,
    // Without this, a repeat would replace the last one in silence.
    renotify: Boolean(tag),
    requireInteraction: Boolean(acknowledge),
    icon: `${scope}assets/icon-192.png`,
    badge: `${scope}assets/icon-outline.png`,
    // An action's `navigate` is left out, or the browser would open a page instead of asking here.
    actions: actions.map((each) => ({ action: each.action, title: each.title })),
    data: { screen, acknowledge },
  });
  if (unread !== undefined) await navigator.setAppBadge?.(unread).catch(() => {});
}

async function answerTap({ action, notification }) {
  const { screen, acknowledge } = notification.data;
  notification.close();
  if (action === "acknowledge") {
    const answer = await fetch(acknowledge, { method: "POST" }).catch(() => null);
    if (answer?.ok) return;
    // Opening the message acknowledges it too, or shows why that cannot be done.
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
