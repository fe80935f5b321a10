import { api } from "../api.js";
import { countHiddenUnread } from "./deleting.js";
import { refresher } from "./refreshing.js";
import { emit, onStream } from "./stream.js";

// `ready` is among them because state frames are not replayed after a disconnection.
const INBOX_CHANGES = ["notification", "state", "ready", "stale"];
const NOTHING = { total: 0, applications: [] };

let counts = NOTHING;
// The request for the list of applications. Everything that needs the list shares its answer.
let listing = null;

export const onInboxChange = (listener, signal) => onStream(INBOX_CHANGES, listener, signal);

/**
 * Has the inbox, the counts and the applications read again. Call it after a change that may come
 * with no frame: an expiry, an edit of an application, or the user's own while the socket is down.
 */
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

const forgetListing = () => (listing = null);

/** The applications that the user receives. The server is asked again once the inbox is stale. */
export function readApplications() {
  if (!listing) {
    listing = api.get("api/v1/application", { shared: true }).then((page) => page.applications);
    listing.catch(forgetListing);
  }
  return listing;
}

export function rereadApplications() {
  forgetListing();
  return readApplications();
}

export function watchUnread(signal) {
  let counted = [];
  let details = new Map();
  let connections = 0;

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

  const byId = (applications) => new Map(applications.map((each) => [each.id, each]));

  const refresh = refresher(async () => {
    const { applications } = await api.get("api/v1/notification/unread");
    details = byId(await readApplications());
    // An application that the list lacks was made or shared after the list was read.
    if (applications.some(({ id }) => !details.has(id))) details = byId(await rereadApplications());
    counted = applications;
    if (!signal.aborted) recount();
  }, signal);

  // The list may be that of the last user who was signed in.
  forgetListing();
  onStream(["stale"], forgetListing, signal);
  // At the first connection the list has just been read. A later one may follow a long absence.
  onStream(["ready"], () => connections++ && forgetListing(), signal);
  onStream(["hiding"], recount, signal);
  onInboxChange(refresh, signal);
  document.addEventListener("visibilitychange", () => document.hidden || markInboxStale(), {
    signal,
  });
  signal.addEventListener("abort", () => publish(NOTHING));
  refresh();
}
