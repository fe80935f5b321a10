import { publicApi } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onStream } from "../../live/stream.js";
import { h } from "../../ui/element.js";
import { icon } from "../../ui/icons.js";
import { keyedList } from "../../ui/keyed-list.js";
import { prose } from "../../ui/prose.js";
import { levelBadge } from "../announcements/levels.js";

/** What is live now, a line each, so that it informs without pushing the inbox away. */
export function liveAnnouncements(signal) {
  const list = h("ul.live-announcements", { "aria-label": "Announcements" });
  const draw = keyedList(list, announcementLine);
  const load = () => publicApi.get("v1/announcements", { render: "html" });
  const refresh = refresher(async () => draw(await load()), signal);

  onStream(["announcement", "announcement_removed", "ready"], refresh, signal);
  refresh();
  return list;
}

function announcementLine({ title, level, content_html }) {
  const line = [levelBadge(level), h("strong", title)];
  return h(
    "li.announcement",
    { "data-level": `${level}` },
    content_html
      ? h("details", h("summary.announcement-line", line, icon("forward")), prose(content_html))
      : h("p.announcement-line", line),
  );
}
