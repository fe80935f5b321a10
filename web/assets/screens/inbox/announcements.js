import { publicApi } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onStream } from "../../live/stream.js";
import { urlOf } from "../../server.js";
import { onChangeInAnotherTab } from "../../storage.js";
import { iconButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { icon } from "../../ui/icons.js";
import { keyedList } from "../../ui/keyed-list.js";
import { outsideLink } from "../../ui/plain-text.js";
import { prose } from "../../ui/prose.js";
import { relativeTime } from "../../ui/time.js";
import { offerUndo } from "../../ui/toast.js";
import { counted } from "../../wording.js";
import { CRITICAL, levelBadge } from "../announcements/levels.js";
import { dismissalsOf } from "./dismissals.js";

const SHOWN_AT_FIRST = 2;

/** The live announcements, highest level first. Each is folded, to leave room for the inbox. */
export function liveAnnouncements(account, signal) {
  let live = [];
  let showsAll = false;
  const dismissals = dismissalsOf(account);
  const list = h("ul", { "aria-label": "Announcements" });
  const more = h("button.text-button", { onclick: toggle });
  const element = h("div.live-announcements", list, more);
  const drawLines = keyedList(list, (each) => announcementLine(each, dismiss));

  function draw() {
    const all = live.filter((each) => !dismissals.has(each));
    const first = all.filter(({ level }, index) => index < SHOWN_AT_FIRST || level === CRITICAL);
    const rest = all.length - first.length;
    drawLines(showsAll ? all : first);
    element.hidden = !all.length;
    more.hidden = !rest;
    more.textContent = showsAll ? "Show fewer" : counted(rest, "more announcement");
    more.setAttribute("aria-expanded", `${showsAll}`);
  }

  function toggle() {
    showsAll = !showsAll;
    draw();
  }

  function dismiss(announcement) {
    dismissals.add(announcement);
    draw();
    offerUndo({
      text: ["Dismissed: ", announcement.title],
      onUndo() {
        dismissals.remove(announcement);
        draw();
      },
    });
  }

  const refresh = refresher(async () => {
    live = await publicApi.get("v1/announcements", { render: "html" });
    live.sort((one, other) => other.level - one.level || other.id - one.id);
    draw();
  }, signal);

  onStream(["announcement", "announcement_removed", "ready"], refresh, signal);
  onChangeInAnotherTab(dismissals.name, draw, signal);
  draw();
  refresh();
  return element;
}

function announcementLine(announcement, dismiss) {
  const { id, level, content_html, updates = [] } = announcement;
  const body = prose(content_html ?? "");
  const title = headline(announcement, body);
  const line = [levelBadge(level), h("strong", title), icon("forward")];
  const link = outsideLink(
    urlOf(`announcements/${id}`),
    updates.length > 1 ? `All ${updates.length} updates` : "Open its page",
  );
  return h(
    "li.announcement",
    { "data-level": `${level}`, dir: "auto" },
    h("details", h("summary.announcement-line", line), body),
    updates.length && latestUpdate(updates.at(-1)),
    h("p.page-link", link),
    iconButton("close", `Dismiss: ${title}`, () => dismiss(announcement)),
  );
}

/** The stylesheet shows the excerpt in a folded announcement, and the body in an open one. */
function latestUpdate({ created_at, content_html }) {
  const body = prose(content_html);
  const label = h("span.update-label", { dir: "ltr" }, "Update ", relativeTime(created_at));
  return h("div.latest-update", label, h("p.excerpt", { dir: "auto" }, body.textContent), body);
}

// The server fills a missing title with the content's first line, Markdown and all. Such a title is
// replaced by that line as it was rendered.
function headline({ title, content }, body) {
  const line = (content ?? "").trim().split("\n")[0].trim();
  const isBorrowed = line === title || (title.endsWith("…") && line.startsWith(title.slice(0, -1)));
  return (isBorrowed && body.textContent.trim().split("\n")[0]) || title;
}
