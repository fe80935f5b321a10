import { signOut } from "../../signing-out.js";
import { button } from "../../ui/buttons.js";
import { screenState } from "../../ui/states.js";

export function signOutFirstScreen({ account }) {
  return screenState({
    symbol: "key",
    title: "You are already signed in",
    text: `This browser is signed in as ${account.username}. Sign out to use this link.`,
    action: button("Sign out and continue", () => signOut(), { kind: "primary" }),
  });
}
