import { deviceName } from "../../device.js";
import { checkboxField } from "../../ui/fields.js";

export function rememberField() {
  const field = checkboxField("Stay signed in", "remember", "Untick this on a shared computer.");
  field.querySelector("input").checked = true;
  return field;
}

/** The fields with which a login asks to be remembered. */
export const remembering = (isWanted) => (isWanted ? { remember: true, device: deviceName() } : {});
