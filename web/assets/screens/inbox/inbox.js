import { api } from "../../api.js";
import { isDeleted } from "../../live/deleting.js";
import { refresher } from "../../live/refreshing.js";
import { markInboxStale, onInboxChange, onUnread } from "../../live/unread.js";
import { replaceAddress } from "../../router.js";
import { fill, h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { screenHeader } from "../../ui/layout.js";
import { DAY } from "../../ui/time.js";
import { asSentence } from "../../wording.js";
import { sharePrompts } from "../applications/prompts.js";
import { liveAnnouncements } from "./announcements.js";
import { bulkActions } from "./bulk-actions.js";
import { desktopSwitch } from "./desktop-switch.js";
import { emptyInbox } from "./empty.js";
import { filterBar, filtersIn } from "./filters.js";
import { asListed, endOfRepeats, notificationRow } from "./notification.js";
import { openedNotifications } from "./opened.js";
import { PAGE_SIZE, pager } from "./pager.js";

/** Frames only say that something changed. The list is read again, so it cannot drift. */
export async function inboxScreen({ account, query, signal }) {
  let filters = filtersIn(query);
  let offset = 0;
  let nextChange, shown;

  const list = h("ul.rows", { "aria-label": "Notifications" });
  const opened = openedNotifications(signal);
  const drawRows = keyedList(list, (each) => notificationRow(each, opened));
  const problem = h("p.problem", { role: "status" });
  const bulk = bulkActions();
  const pages = pager((chosen) => {
    offset = chosen;
    opened.clear();
    scrollTo(0, 0);
    refresh();
  });
  const bar = filterBar(filters, signal, (chosen) => {
    [filters, offset] = [chosen, 0];
    opened.clear();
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
    shown = { asked, page };
    draw();
    clearTimeout(nextChange);
    nextChange = setTimeout(markInboxStale, untilNextChange(page.notifications));
  }

  function draw() {
    const { asked, page } = shown;
    const listed = asked.read === "false" ? opened.among(page.notifications) : page.notifications;
    const total = page.total - page.notifications.filter(isDeleted).length;
    drawRows(listed.filter((each) => !isDeleted(each)).map(asListed));
    empty.element.hidden = total > 0;
    empty.draw(asked);
    bulk.draw(asked, total);
    pages.draw(page);
  }

  const refresh = refresher(load, signal, (error) => {
    fill(problem, `This list may be out of date. ${asSentence(error.message)}`);
  });

  await load();
  onInboxChange(refresh, signal);
  onUnread(draw, signal);
  signal.addEventListener("abort", () => clearTimeout(nextChange));
  // A frame may have come while the first page was on its way.
  refresh();

  return [
    screenHeader("Inbox", null, { actions: desktopSwitch() }),
    liveAnnouncements(account, signal),
    sharePrompts(account, signal, 1),
    bar.element,
    problem,
    h("div.card", bulk.element, list, empty.element, pages.element),
  ];
}

// The server sends no frame when a notification expires or stops repeating, so a timer is needed.
function untilNextChange(notifications) {
  const moments = [
    ...notifications.filter((each) => each.expires_at).map((each) => Date.parse(each.expires_at)),
    ...notifications.map(endOfRepeats).filter((end) => end > Date.now()),
  ];
  const waits = moments.map((moment) => moment - Date.now());
  // Times are rounded down to a second, and this clock may run ahead of the server's.
  return Math.max(0, Math.min(DAY, ...waits)) + 1000;
}
