import { publicApi } from "../../api.js";
import { replaceAddress } from "../../router.js";
import { beginSession } from "../../session.js";
import { linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { newPasswordField, usernameField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { screenState } from "../../ui/states.js";
import { rememberField, remembering } from "./remembering.js";

/** @import { Values } from "../../ui/form.js" */

export async function registerScreen({ parameter, query }) {
  const invitation = parameter ?? query.token;
  if (!invitation && !(await publicApi.get("auth/options")).allow_registration) {
    return screenState({
      symbol: "key",
      title: "Registration is closed",
      text: "Ask an administrator for an invitation link.",
      action: linkButton("Sign in", "#/"),
    });
  }

  /** @param {Values} values */
  async function register({ remember, ...credentials }) {
    await publicApi.post("auth/register", { ...credentials, invitation });
    const login = await publicApi.post("auth/login", { ...credentials, ...remembering(remember) });
    replaceAddress("/");
    beginSession(login);
  }

  const title = invitation ? "You are invited" : "Create an account";
  return [
    screenHeader(title, "Choose a name and a password to get your own inbox."),
    form({
      fields: [usernameField({ autofocus: true }), newPasswordField("Password"), rememberField()],
      submit: "Create account",
      onSubmit: register,
    }),
    h("footer", h("p", "Already have an account? ", h("a", { href: "#/" }, "Sign in"))),
  ];
}
