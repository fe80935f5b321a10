import { publicApi } from "../../api.js";
import { linkButton } from "../../ui/buttons.js";
import { screenState } from "../../ui/states.js";

/** Wraps a screen that is of no use on a server whose passwords are off. */
export const needingPasswords = (screen) => async (context) => {
  if ((await publicApi.get("auth/options")).password_login !== false) return screen(context);
  return screenState({
    symbol: "key",
    title: "Passwords are off",
    text: "This server takes no passwords and no registrations.",
    action: linkButton("Sign in", "#/"),
  });
};
