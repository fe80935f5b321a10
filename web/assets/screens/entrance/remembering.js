import { deviceName } from "../../device.js";
import { checkboxField } from "../../ui/fields.js";

export function rememberField() {
  const hint = "Untick this on a shared computer.";
  return checkboxField("Stay signed in", "remember", hint, { checked: true });
}

/** The fields with which a login asks to be remembered. */
export const remembering = (isWanted) => (isWanted ? { remember: true, device: deviceName() } : {});
