import { lastingApi } from "../api.js";
import { offerUndo, toastFailure } from "../ui/toast.js";
import { emit } from "./stream.js";

// An id stays hidden after its deletion, because the answer to an earlier request may still list it.
const hidden = new Set();
// The hidden notifications that the server has not deleted yet, and so still counts.
const unconfirmed = new Set();

export const isDeleted = ({ id }) => hidden.has(id);

/** How many of an application's unread notifications are hidden, but not yet deleted. */
export const countHiddenUnread = (id) =>
  [...unconfirmed].filter(({ app, read }) => app.id === id && !read).length;

export const forgetDeletions = () => hidden.clear();

/** Hides a notification at once, and deletes it when the offer to undo has ended. */
export function deleteWithUndo(notification, title) {
  const api = lastingApi();

  function restore() {
    hidden.delete(notification.id);
    unconfirmed.delete(notification);
    emit({ event: "hiding" });
  }

  async function send() {
    try {
      await api.delete(`api/v1/notification/${notification.id}`);
    } catch ({ status, message }) {
      if (status !== 404) {
        restore();
        toastFailure(new Error(`the notification was not deleted: ${message}`));
      }
    }
    unconfirmed.delete(notification);
    emit({ event: "stale" });
  }

  hidden.add(notification.id);
  unconfirmed.add(notification);
  emit({ event: "hiding" });
  offerUndo({ text: ["Deleted: ", title], onUndo: restore, onFinal: send });
}
