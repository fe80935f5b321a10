import { onStream } from "../../live/stream.js";

/**
 * The notifications that were opened in the Unread list. Opening marks one read, so it has to be
 * kept in that list, or it would vanish while it is being read.
 */
export function openedNotifications(signal) {
  const opened = new Map();

  function follow({ state, id, up_to, app_id }) {
    if (state === "read") return;
    opened.delete(id);
    for (const each of opened.values()) {
      const isCovered = Number(each.id) <= Number(up_to) && (app_id ?? each.app.id) === each.app.id;
      if (isCovered) opened.delete(each.id);
    }
  }

  /** `listed`, with the opened ones that it lacks put back in their places. */
  function among(listed) {
    const isMissing = ({ id, expires_at }) =>
      !listed.some((each) => each.id === id) && !(new Date(expires_at).getTime() <= Date.now());
    return [...listed, ...[...opened.values()].filter(isMissing)].sort((a, b) => b.id - a.id);
  }

  onStream(["state"], follow, signal);
  // No frame reports what was deleted during a disconnection, so none is kept after one.
  onStream(["ready"], () => opened.clear(), signal);

  return {
    among,
    add: (notification) => opened.set(notification.id, { ...notification, read: true }),
    remove: ({ id }) => opened.delete(id),
    clear: () => opened.clear(),
  };
}
