// Shows pushed announcements. It has no `fetch` handler, so the page always comes from the server.

const { scope } = self.registration;

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("push", (event) => event.waitUntil(show(pushedIn(event))));
self.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(self.clients.openWindow(event.notification.data.address));
});

// Safari takes the permission away from a site whose push shows nothing, so every push must show.
function pushedIn({ data }) {
  try {
    return data.json().notification ?? {};
  } catch {
    return {};
  }
}

function show({ title, body, tag, lang, navigate = "" }) {
  // The server may know itself by another name than this browser does, or by none.
  const [, own = ""] = navigate.match(/\/announcements\/(\d+([?#].*)?)$/) ?? [];
  return self.registration.showNotification(title || new URL(scope).host, {
    body,
    tag,
    lang,
    icon: new URL("../assets/icon-192.png", scope).href,
    data: { address: scope + own },
  });
}
