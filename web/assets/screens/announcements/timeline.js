import { h } from "../../ui/element.js";
import { DAY, formatDay } from "../../ui/time.js";

const DAYS_BEFORE = 7;
const DAYS_SHOWN = 28;

/** Where a moment lies on the timeline, from 0 to 1. The stylesheet draws now at a quarter. */
function placeOf(moment) {
  const place = ((new Date(moment) - Date.now()) / DAY + DAYS_BEFORE) / DAYS_SHOWN;
  return Math.min(1, Math.max(0, place));
}

export function timelineAxis() {
  const label = (days) => h("span", days ? formatDay(Date.now() + days * DAY) : h("strong", "Now"));
  return h("div.timeline-axis", { "aria-hidden": "true" }, [0, 7, 14].map(label));
}

/** Repeats in a picture what the row says in words. */
export function timelineTrack({ start_at, end_at, archived_at, level }) {
  const from = start_at ? placeOf(start_at) : 0;
  const to = Math.min(1, ...[end_at, archived_at].filter(Boolean).map(placeOf));
  const bar = h("span.timeline-bar", { "data-level": `${level}` });
  bar.style.setProperty("--from", from);
  bar.style.setProperty("--length", Math.max(0, to - from));
  return h("div.timeline-track", { "aria-hidden": "true" }, bar);
}
