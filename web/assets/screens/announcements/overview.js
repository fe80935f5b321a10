import { refresher, repeatEvery } from "../../live/refreshing.js";
import { onStream } from "../../live/stream.js";
import { urlOf } from "../../server.js";
import { button, linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { screenHeader, section } from "../../ui/layout.js";
import { snippet } from "../../ui/snippet.js";
import { emptyState } from "../../ui/states.js";
import { HOUR } from "../../ui/time.js";
import { listAnnouncements } from "./requests.js";
import { announcementRow } from "./row.js";
import { subscribersSection } from "./subscribers.js";
import { timelineAxis } from "./timeline.js";

const GROUPS = [
  { title: "Live", status: "current", sort: "-announcement_id", pageSize: 50 },
  { title: "Scheduled", status: "scheduled", sort: "start_at", pageSize: 50 },
  { title: "Ended", status: "expired", sort: "-end_at", pageSize: 10 },
  { title: "Archived", status: "archived", sort: "-archived_at", pageSize: 10 },
];

export async function announcementsScreen({ signal }) {
  const groups = GROUPS.map((group) => statusGroup(group, () => refresh()));
  const empty = emptyState({
    symbol: "announcement",
    title: "Nothing announced yet",
    text: "Tell people about maintenance, a release or an incident. Publish now, or set a start and an end and it comes and goes by itself.",
  });

  async function load() {
    const totals = await Promise.all(groups.map((group) => group.load()));
    empty.hidden = totals.some(Boolean);
  }

  const refresh = refresher(load, signal);
  const [subscribers] = await Promise.all([subscribersSection(), load()]);
  onStream(["announcement", "announcement_removed", "ready"], refresh, signal);
  repeatEvery(HOUR, refresh, signal);

  const write = linkButton("New announcement", "#/announcements/new", {
    kind: "primary",
    symbol: "plus",
  });
  const page = linkButton("Public page", urlOf("announcements"));
  page.target = "_blank";
  return [
    screenHeader("Announcements", "Public messages for your sites, feeds and users.", {
      actions: [page, write],
    }),
    h(
      "div.card.timeline",
      groups.map((group) => group.element),
      empty,
    ),
    subscribers,
    embeddingSection(),
  ];
}

function statusGroup(group, refresh) {
  let pageCount = 1;
  const count = h("span.hint");
  const list = h("ul.rows");
  const draw = keyedList(
    list,
    (each) => announcementRow(each, refresh),
    (each) => each.announcement_id,
  );

  function showMore() {
    pageCount += 1;
    refresh();
  }

  const more = h("div.list-bar.pager", button("Show more", showMore, { kind: "quiet" }));
  const element = h(
    "section",
    { "aria-label": group.title, "data-status": group.status },
    h("header.timeline-heading", h("h2", group.title, count), timelineAxis()),
    list,
    more,
  );

  async function load() {
    const { announcements, total } = await listAnnouncements(group, pageCount);
    // Bars are placed relative to now. With the hour in each record, its row is redrawn every hour.
    const hour = Math.floor(Date.now() / HOUR);
    draw(announcements.map((each) => ({ ...each, hour })));
    element.querySelector(".timeline-axis").replaceWith(timelineAxis());
    count.textContent = total;
    more.hidden = announcements.length >= total;
    element.hidden = !total;
    return total;
  }

  return { element, load };
}

function embeddingSection() {
  const tag = `<script async src="${urlOf("v1/announcements/widget.js")}"></script>`;
  return section(
    { title: "Show them on your site", lead: "One line adds a banner that updates by itself." },
    h(
      "div.form",
      snippet("Banner", tag, 'Add data-tag="shop" to show only announcements with that tag.'),
      snippet("Atom feed", urlOf("v1/announcements/feed.atom").href),
      snippet("Calendar", urlOf("v1/announcements/calendar.ics").href),
    ),
  );
}
