import { desktopIsOn, turnDesktopOff, turnDesktopOn } from "../../live/desktop.js";
import { pushIsOn } from "../../push/subscription.js";
import { button, linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { toast } from "../../ui/toast.js";

export function desktopSwitch() {
  // Push shows the notifications already.
  if (pushIsOn()) return null;
  // A phone's browser lets no tab show a notification, so a phone is offered push.
  if (matchMedia("(pointer: coarse) and (hover: none)").matches) {
    return linkButton("Notify me", "#/destinations");
  }

  const control = button(["Desktop notifications", h("span.switch")], toggle, { kind: "quiet" });
  const draw = () => control.setAttribute("aria-checked", `${desktopIsOn()}`);

  async function toggle() {
    if (desktopIsOn()) {
      turnDesktopOff();
    } else {
      await turnDesktopOn();
      toast("While a Hearye tab is open, new notifications pop up on your desktop.");
    }
    draw();
  }

  control.setAttribute("role", "switch");
  draw();
  return control;
}
