import { h } from "../../ui/element.js";
import { DAY, formatDay } from "../../ui/time.js";

const DAYS_BEFORE = 7;
const DAYS_SHOWN = 28;

/** A moment's place on the timeline, from 0 to 1. The stylesheet expects the present at 0.25. */
const placeOf = (moment) => ((moment - Date.now()) / DAY + DAYS_BEFORE) / DAYS_SHOWN;

export function timelineAxis() {
  const label = (days) => h("span", days ? formatDay(Date.now() + days * DAY) : h("strong", "Now"));
  return h("div.timeline-axis", { "aria-hidden": "true" }, [0, 7, 14].map(label));
}

/** Repeats in a picture what the row says in words. */
export const timelineTrack = (announcement) =>
  h("div.timeline-track", { "aria-hidden": "true" }, [
    noticeOf(announcement),
    extentOf(announcement),
  ]);

/** A dotted line from the notice to the start. */
function noticeOf({ announce_at, start_at, archived_at }) {
  if (!announce_at || archived_at) return null;
  const [from, to] = [announce_at, start_at].map((moment) => placeOf(Date.parse(moment)));
  return to > 0 && from < 1 && stretched(h("span.timeline-notice"), from, to);
}

function stretched(element, from, to) {
  element.style.setProperty("--from", Math.max(0, from));
  element.style.setProperty("--length", Math.min(1, to) - Math.max(0, from));
  return element;
}

// An announcement outside the timeline is shown as a date, since a bar at the edge would mislead.
function extentOf({ start_at, end_at, created_at, archived_at, level }) {
  const start = Date.parse(start_at ?? created_at);
  const end = Math.min(...[end_at, archived_at].filter(Boolean).map(Date.parse));
  const [from, to] = [placeOf(start), placeOf(end)];
  if (end <= start) return h("span.timeline-note", "Over before it began");
  if (to <= 0) return h("span.timeline-note", `← ${formatDay(end)}`);
  if (from >= 1) return h("span.timeline-note.ahead", `${formatDay(start)} →`);

  const bar = h("span.timeline-bar", {
    "data-level": `${level}`,
    "data-starts-earlier": from < 0,
    "data-ends-later": to > 1,
  });
  return stretched(bar, from, to);
}
