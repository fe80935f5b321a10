import { publicApi } from "../../api.js";
import { beginSession } from "../../session.js";
import { h } from "../../ui/element.js";
import { textField, usernameField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { rememberField, remembering } from "./remembering.js";

export async function signInScreen() {
  const options = await publicApi.get("auth/options");
  return [
    screenHeader("Sign in", "Your notifications are waiting."),
    form({
      fields: [
        usernameField({ autofocus: true }),
        textField("Password", "password", { type: "password", autocomplete: "current-password" }),
        rememberField(),
      ],
      submit: "Sign in",
      async onSubmit({ remember, ...credentials }) {
        const login = { ...credentials, ...remembering(remember) };
        beginSession(await publicApi.post("auth/login", login));
      },
    }),
    h(
      "footer",
      options.allow_registration &&
        h("p", "New here? ", h("a", { href: "#/register" }, "Create an account")),
      options.mail
        ? h("p", h("a", { href: "#/forgot" }, "Forgot your password?"))
        : h("p", "Forgot your password? Ask an administrator for a reset link."),
    ),
  ];
}
