import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { markInboxStale, onInboxChange } from "../../live/unread.js";
import { replaceAddress } from "../../router.js";
import { fill, h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { screenHeader } from "../../ui/layout.js";
import { DAY } from "../../ui/time.js";
import { asSentence } from "../../wording.js";
import { liveAnnouncements } from "./announcements.js";
import { bulkActions } from "./bulk-actions.js";
import { desktopSwitch } from "./desktop-switch.js";
import { emptyInbox } from "./empty.js";
import { filterBar, filtersIn } from "./filters.js";
import { notificationRow } from "./notification.js";
import { PAGE_SIZE, pager } from "./pager.js";

/** Frames only say that something changed. The list is read again, so it cannot drift. */
export async function inboxScreen({ query, signal }) {
  let filters = filtersIn(query);
  let offset = 0;
  let expiry;

  const list = h("ul.rows", { "aria-label": "Notifications" });
  const drawRows = keyedList(list, notificationRow);
  const problem = h("p.problem", { role: "status" });
  const bulk = bulkActions();
  const pages = pager((chosen) => {
    offset = chosen;
    scrollTo(0, 0);
    refresh();
  });
  const bar = filterBar(filters, signal, (chosen) => {
    [filters, offset] = [chosen, 0];
    replaceAddress("/", filters);
    refresh();
  });
  const empty = emptyInbox(bar.clear, signal);

  async function load() {
    const asked = filters;
    const paging = { limit: PAGE_SIZE, offset, render: "html" };
    const page = await api.get("api/v1/notification", { ...asked, ...paging });
    if (page.offset && !page.notifications.length) {
      offset = Math.max(0, Math.ceil(page.total / PAGE_SIZE) - 1) * PAGE_SIZE;
      return load();
    }
    fill(problem);
    drawRows(page.notifications);
    empty.draw(asked);
    bulk.draw(asked, page.total);
    pages.draw(page);
    clearTimeout(expiry);
    expiry = setTimeout(markInboxStale, untilFirstExpiry(page.notifications));
  }

  const refresh = refresher(load, signal, (error) => {
    fill(problem, `This list may be out of date. ${asSentence(error.message)}`);
  });

  await load();
  onInboxChange(refresh, signal);
  signal.addEventListener("abort", () => clearTimeout(expiry));
  // A frame may have come while the first page was on its way.
  refresh();

  return [
    screenHeader("Inbox", null, { actions: desktopSwitch() }),
    liveAnnouncements(signal),
    bar.element,
    problem,
    h("div.card", bulk.element, list, empty.element, pages.element),
  ];
}

// The server sends no frame when a notification expires.
function untilFirstExpiry(notifications) {
  const waits = notifications
    .filter((each) => each.expires_at)
    .map((each) => new Date(each.expires_at) - Date.now());
  // Times are rounded down to a second, and this clock may run ahead of the server's.
  return Math.max(0, Math.min(DAY, ...waits)) + 1000;
}
