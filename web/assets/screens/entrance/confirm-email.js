import { publicApi } from "../../api.js";
import { goTo, replaceAddress } from "../../router.js";
import { button } from "../../ui/buttons.js";
import { screenState } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";

/**
 * It takes a press, because some mail scanners open links and run their scripts.
 * @param {import("../../router.js").Visit} visit
 */
export function confirmEmailScreen({ query: { token } }) {
  async function confirm() {
    const { email } = await publicApi.post("auth/email/confirm", { token });
    // The spent link leaves the history.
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
