import { publicApi } from "../../api.js";
import { goTo, replaceAddress } from "../../router.js";
import { button } from "../../ui/buttons.js";
import { screenState } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";

/**
 * Confirming needs a press of the button, because some mail scanners open links and run scripts.
 * @param {import("../../router.js").Visit} visit
 */
export function confirmEmailScreen({ query: { token } }) {
  async function confirm() {
    const { email } = await publicApi.post("auth/email/confirm", { token });
    // This takes the used link out of the history, so that Back does not return to it.
    replaceAddress("/");
    goTo("/destinations");
    toast(`${email} is confirmed.`);
  }

  return screenState({
    symbol: "unread",
    title: "Confirm your address",
    text: "Hearye can then mail you password reset links, and the notifications that you ask for.",
    action: button("Confirm address", confirm, { kind: "primary" }),
  });
}
