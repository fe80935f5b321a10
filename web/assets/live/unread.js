import { api } from "../api.js";
import { refresher } from "./refreshing.js";
import { emit, onStream } from "./stream.js";

// `ready` is among them because state frames are not replayed after a disconnection.
const INBOX_CHANGES = ["notification", "state", "ready", "stale"];
const NOTHING = { total: 0, applications: [] };

let counts = NOTHING;

export const onInboxChange = (listener, signal) => onStream(INBOX_CHANGES, listener, signal);

/** For changes that no frame may report: an expiry, or the user's own while the socket is down. */
export const markInboxStale = () => emit({ event: "stale" });

/** Calls `listener` now and after each change, with `{ total, applications }`. */
export function onUnread(listener, signal) {
  onStream(["unread"], () => listener(counts), signal);
  listener(counts);
}

export function watchUnread(signal) {
  function publish(latest) {
    counts = latest;
    emit({ event: "unread", total: counts.total });
  }

  const refresh = refresher(async () => {
    const latest = await api.get("api/v1/notification/unread");
    if (!signal.aborted) publish(latest);
  }, signal);

  onInboxChange(refresh, signal);
  document.addEventListener("visibilitychange", () => document.hidden || markInboxStale(), {
    signal,
  });
  signal.addEventListener("abort", () => publish(NOTHING));
  refresh();
}
