import { h } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";
import { MINUTE } from "../../ui/time.js";

/** A moment as a `datetime-local` input holds it: this browser's wall clock, with no zone. */
function asWallClock(moment) {
  if (!moment) return "";
  const date = new Date(moment);
  return new Date(date - date.getTimezoneOffset() * MINUTE).toISOString().slice(0, 16);
}

export function scheduleFields(announcement) {
  const bound = (label, name, hint) =>
    textField(label, name, {
      type: "datetime-local",
      value: asWallClock(announcement[name]),
      max: "9999-12-30T23:59",
      optional: true,
      hint,
    });
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " ");
  return [
    h(
      "div.pair",
      bound("Start", "start_at", "Empty starts it at once."),
      bound("End", "end_at", "Empty keeps it up until archived."),
    ),
    h("p.hint", `Times are in your time zone, ${zone}.`),
  ];
}

/** The bounds to save. One that was not touched keeps its seconds, which the input cannot hold. */
export function scheduleIn(values, announcement) {
  function bound(name) {
    if (values[name] === asWallClock(announcement[name])) return announcement[name] ?? null;
    return values[name] ? new Date(values[name]).toISOString() : null;
  }
  return { start_at: bound("start_at"), end_at: bound("end_at") };
}
