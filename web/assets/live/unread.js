import { api } from "../api.js";
import { countHiddenUnread } from "./deleting.js";
import { refresher } from "./refreshing.js";
import { emit, onStream } from "./stream.js";

// `ready` is among them because state frames are not replayed after a disconnection.
const INBOX_CHANGES = ["notification", "state", "ready", "stale"];
const NOTHING = { total: 0, applications: [] };

let counts = NOTHING;

export const onInboxChange = (listener, signal) => onStream(INBOX_CHANGES, listener, signal);

/** For changes that no frame may report: an expiry, or the user's own while the socket is down. */
export const markInboxStale = () => emit({ event: "stale" });

/**
 * Calls `listener` now and after each change, with `{ total, applications }`. These are all the
 * applications that the user receives, each with its `unread`.
 */
export function onUnread(listener, signal) {
  onStream(["unread"], () => listener(counts), signal);
  listener(counts);
}

export const knownApplications = () => counts.applications;

export async function readApplications() {
  return (await api.get("api/v1/application", { shared: true })).applications;
}

export function watchUnread(signal) {
  let counted = [];
  let details = new Map();
  let areDetailsStale = true;

  function publish(latest) {
    counts = latest;
    emit({ event: "unread", total: counts.total });
  }

  function recount() {
    const applications = counted.map(({ id, name, unread }) => ({
      ...details.get(id),
      id,
      name,
      unread: Math.max(0, unread - countHiddenUnread(id)),
    }));
    publish({ total: applications.reduce((sum, { unread }) => sum + unread, 0), applications });
  }

  async function readDetails() {
    areDetailsStale = false;
    try {
      details = new Map((await readApplications()).map((each) => [each.id, each]));
    } catch (error) {
      areDetailsStale = true;
      throw error;
    }
  }

  const refresh = refresher(async () => {
    const { applications } = await api.get("api/v1/notification/unread");
    // A burst of notifications changes only the counts.
    if (areDetailsStale || applications.some(({ id }) => !details.has(id))) await readDetails();
    counted = applications;
    if (!signal.aborted) recount();
  }, signal);

  onStream(["ready", "stale"], () => (areDetailsStale = true), signal);
  onStream(["hiding"], recount, signal);
  onInboxChange(refresh, signal);
  document.addEventListener("visibilitychange", () => document.hidden || markInboxStale(), {
    signal,
  });
  signal.addEventListener("abort", () => publish(NOTHING));
  refresh();
}
