import { h } from "./element.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

// The latest that a `datetime-local` input takes. In any zone, it is still in the year 9999 in UTC.
export const LAST_WALL_CLOCK = "9999-12-30T23:59";

export const ownZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

const relative = new Intl.RelativeTimeFormat("en");

function format(moment, clock) {
  const date = new Date(moment);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleString(undefined, { year, month: "short", day: "numeric", ...clock });
}

export const formatDay = (moment) => format(moment);

export const formatMoment = (moment) => format(moment, { hour: "numeric", minute: "2-digit" });

function formatDistance(moment) {
  const ahead = new Date(moment).getTime() - Date.now();
  const distance = Math.abs(ahead);
  const inUnits = (size, unit) => relative.format(Math.round(ahead / size), unit);
  if (distance < MINUTE) return ahead > 2000 ? "within a minute" : "just now";
  if (distance < HOUR) return inUnits(MINUTE, "minute");
  if (distance < DAY) return inUnits(HOUR, "hour");
  if (distance < 30 * DAY) return inUnits(DAY, "day");
  return `on ${new Date(moment).toLocaleDateString(undefined, { dateStyle: "medium" })}`;
}

/** "5 minutes ago" or "in 2 days", kept current, with the exact time as a tooltip. */
export function relativeTime(moment) {
  const title = new Date(moment).toLocaleString();
  return h("time.relative", { datetime: moment, title }, formatDistance(moment));
}

setInterval(() => {
  for (const time of document.querySelectorAll("time.relative")) {
    time.textContent = formatDistance(time.getAttribute("datetime"));
  }
}, MINUTE / 2);
