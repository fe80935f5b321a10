import { h } from "../../ui/element.js";
import { checkboxField, selectField, textField } from "../../ui/fields.js";
import { ownZone } from "../../ui/time.js";
import { duration } from "../../wording.js";

const WAITS = [60, 120, 300, 600, 1200, 1800, 3600, 4 * 3600, 86_400];
const PRIORITIES = [
  [0, "Any priority"],
  ...[1, 2, 3, 4, 5, 6, 7, 8, 9].map((least) => [least, `${least} and above`]),
  [10, "Only 10"],
];

/**
 * @param {object} rules
 * @param {string} [rules.name]
 * @param {number} [rules.min_priority]
 * @param {number} [rules.after]
 * @param {{ from: string, to: string, zone: string }} [rules.quiet]
 * @param {boolean} [rules.announcements]
 */
export function ruleFields({ name, min_priority = 0, after = 0, quiet, announcements = true }) {
  // The API takes any number of seconds, so the saved wait is offered too, or it would be lost.
  const waits = [...new Set([0, ...WAITS, after])]
    .sort((one, other) => one - other)
    .map((seconds) => [seconds, seconds ? `If unread for ${duration(seconds)}` : "At once"]);
  return [
    textField("Name", "name", { value: name, optional: true, autocomplete: "off" }),
    selectField("Priority", "min_priority", PRIORITIES, { value: min_priority }),
    selectField("When", "after", waits, { value: after }),
    checkboxField("Announcements", "announcements", "Those that are sent to subscribers.", {
      checked: announcements,
    }),
    quietFields(quiet),
  ];
}

function quietFields(quiet) {
  const { from = "22:00", to = "07:00", zone = ownZone() } = quiet ?? {};
  const zones = [...new Set([zone, ownZone(), ...Intl.supportedValuesOf("timeZone")])];
  const choice = checkboxField("Quiet hours", "is_quiet", "Below priority 8 waits until they end.");
  const hours = h(
    "fieldset.quiet-hours",
    textField("From", "quiet.from", { type: "time", value: from }),
    textField("To", "quiet.to", { type: "time", value: to }),
    selectField(
      "Time zone",
      "quiet.zone",
      zones.map((each) => [each, each.replaceAll("_", " ")]),
      { value: zone },
    ),
  );
  const box = choice.querySelector("input");
  box.checked = Boolean(quiet);
  const showHours = () => (hours.hidden = hours.disabled = !box.checked);
  box.onchange = showHours;
  showHours();
  return [choice, hours];
}

export function rulesIn(values) {
  const quiet = { from: values["quiet.from"], to: values["quiet.to"], zone: values["quiet.zone"] };
  if (values.is_quiet && quiet.from === quiet.to) {
    throw new Error("quiet hours must end at another time than they begin");
  }
  return {
    name: values.name,
    min_priority: Number(values.min_priority),
    after: Number(values.after),
    quiet: values.is_quiet ? quiet : null,
    announcements: Boolean(values.announcements),
  };
}

export function describeRules({ min_priority, after, quiet, announcements }) {
  const zone = quiet && quiet.zone !== ownZone() ? ` (${quiet.zone})` : "";
  return [
    min_priority
      ? `Priority ${min_priority}${min_priority < 10 ? " and above" : ""}`
      : "Everything",
    after ? `if unread for ${duration(after)}` : "at once",
    quiet && `quiet from ${quiet.from} to ${quiet.to}${zone}`,
    announcements === false && "no announcements",
  ];
}
