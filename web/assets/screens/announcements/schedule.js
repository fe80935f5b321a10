import { h } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";
import { LAST_WALL_CLOCK, MINUTE, ownZone } from "../../ui/time.js";

/** A moment as a `datetime-local` input holds it: this browser's wall clock, with no zone. */
function asWallClock(moment) {
  if (!moment) return "";
  const date = new Date(moment);
  return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE).toISOString().slice(0, 16);
}

const momentField = (announcement, label, name, hint) =>
  textField(label, name, {
    type: "datetime-local",
    value: asWallClock(announcement[name]),
    max: LAST_WALL_CLOCK,
    optional: true,
    hint,
  });

export const noticeField = (announcement) =>
  momentField(
    announcement,
    "Notice ahead",
    "announce_at",
    "From then it is public as upcoming. Empty hides it until its start.",
  );

export function scheduleFields(announcement) {
  const zone = ownZone().replaceAll("_", " ");
  return [
    h(
      "div.pair",
      momentField(announcement, "Start", "start_at", "Empty starts it at once."),
      momentField(announcement, "End", "end_at", "Empty keeps it up until archived."),
    ),
    h("p.hint", `Times are in your time zone, ${zone}.`),
  ];
}

/** The times to save. One that was not touched keeps its seconds, which the input cannot hold. */
export function scheduleIn(values, announcement) {
  function bound(name) {
    if (values[name] === asWallClock(announcement[name])) return announcement[name] ?? null;
    return values[name] ? new Date(values[name]).toISOString() : null;
  }
  return {
    announce_at: bound("announce_at"),
    start_at: bound("start_at"),
    end_at: bound("end_at"),
  };
}
