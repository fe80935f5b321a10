import { api } from "../../api.js";
import { markInboxStale } from "../../live/unread.js";
import { button } from "../../ui/buttons.js";
import { ask } from "../../ui/dialog.js";
import { fill, h } from "../../ui/element.js";
import { selectField, textField } from "../../ui/fields.js";
import { section } from "../../ui/layout.js";
import { LAST_WALL_CLOCK, formatMoment } from "../../ui/time.js";
import { duration } from "../../wording.js";
import { pathOf } from "./requests.js";

/** @import { Values } from "../../ui/form.js" */

const LENGTHS = [
  ...[1, 8, 24, 7 * 24].map((hours) => [hours * 3600, `For ${duration(hours * 3600)}`]),
  ["chosen", "Until a time"],
  ["", "Until I unmute it"],
];

export const mutedLabel = ({ muted_until }) =>
  muted_until ? `Muted until ${formatMoment(muted_until)}` : "Muted";

export function mutingSection(application) {
  const [element, path] = [h("div"), `${pathOf(application)}/mute`];

  function draw(standing) {
    const action = standing.muted ? button("Unmute", unmute) : button("Mute", mute);
    const title = standing.muted ? mutedLabel(standing) : "Mute";
    const lead = "While muted it still fills your inbox, but nothing rings and nothing is sent on.";
    fill(element, section({ title, lead, action }));
    return action;
  }

  function onChanged(standing) {
    markInboxStale();
    draw(standing).focus();
  }

  const unmute = () => api.delete(path).then(() => onChanged({}));
  const mute = () =>
    ask({
      title: `Mute ${application.name}`,
      text: "This is for you alone, and holds back even the highest priority.",
      fields: lengthFields(),
      submit: "Mute",
      async onSubmit(values) {
        const until = endIn(values)?.toISOString();
        await api.put(path, { until });
        return { muted: true, muted_until: until };
      },
      onDone: onChanged,
    });

  draw(application);
  return element;
}

function lengthFields() {
  const length = selectField("How long", "how_long", LENGTHS);
  const until = textField("Until", "until", { type: "datetime-local", max: LAST_WALL_CLOCK });
  const chosen = h("fieldset", { hidden: true, disabled: true }, until);
  const choice = length.querySelector("select");
  length.onchange = () => (chosen.hidden = chosen.disabled = choice.value !== "chosen");
  return [length, chosen];
}

/** @param {Values} values */
function endIn({ how_long, until }) {
  if (until) return new Date(until);
  return how_long ? new Date(Date.now() + Number(how_long) * 1000) : undefined;
}
