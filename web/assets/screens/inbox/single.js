import { api } from "../../api.js";
import { isDeleted } from "../../live/deleting.js";
import { refresher } from "../../live/refreshing.js";
import { markInboxStale, onInboxChange, onUnread } from "../../live/unread.js";
import { linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { screenHeader } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { toast, toastFailure } from "../../ui/toast.js";
import { asListed, notificationRow } from "./notification.js";

/** The screen that a push or a mail links to. It shows the replacement of a replaced message. */
export async function notificationScreen({ parameter: id, signal }) {
  /** @type {{ id: number, read: boolean, repeat: number } | undefined} */
  let shown;
  const list = h("ul.rows", { "aria-label": "Notifications" });
  const drawRows = keyedList(list, (each) => notificationRow(each, null, { isWhole: true }));
  const draw = () => drawRows(shown && !isDeleted(shown) ? [asListed(shown)] : []);

  async function load() {
    const query = { follow: true, render: "html" };
    shown = await api.get(`api/v1/notification/${shown?.id ?? id}`, query).catch((error) => {
      if (error.status !== 404) throw error;
    });
    draw();
  }

  await load();
  onInboxChange(refresher(load, signal), signal);
  onUnread(draw, signal);
  if (shown && !shown.read && !signal.aborted) {
    markRead(shown).catch(toastFailure);
  }

  const gone = emptyState({
    symbol: "search",
    title: "This is not in your inbox",
    text: "It was deleted, withdrawn or has expired, or it was sent to another account.",
    action: linkButton("Go to the inbox", "#/"),
  });
  return [screenHeader("Notification", null, { back: ["Inbox", "#/"] }), h("div.card", list, gone)];
}

async function markRead({ id, repeat }) {
  await api.put(`api/v1/notification/${id}/read`);
  markInboxStale();
  if (repeat) toast("Acknowledged. It will not come again.");
}
