import { publicApi } from "../../api.js";
import { beginSession } from "../../session.js";
import { returnsToProvider, takeReturn } from "../../single-sign-on/lapsing.js";
import { leaveForProvider } from "../../single-sign-on/trip.js";
import { button } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { textField, usernameField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { rememberField, remembering } from "./remembering.js";

export async function signInScreen({ signal }) {
  const options = await publicApi.get("auth/options");
  const screen = location.hash.slice(1);
  const isReturning = options.oidc && !signal.aborted && takeReturn();
  if (isReturning) leaveForProvider({ screen, remember: true, isAutomatic: true });

  const choice = rememberField();
  const box = choice.querySelector("input");
  const leave = () => leaveForProvider({ screen, remember: box.checked });
  const singleSignOn = (kind) =>
    options.oidc && button("Sign in with single sign-on", leave, { kind, symbol: "key" });
  const header = screenHeader(
    "Sign in",
    returnsToProvider() ? "Your session has ended." : "Your notifications are waiting.",
  );
  if (options.password_login === false) {
    const hint = h("p.hint", "Passwords are off. Ask an administrator for a sign-in link.");
    const ways = options.oidc ? [choice, h("div.actions", singleSignOn("primary"))] : hint;
    return [header, h("div.form", ways)];
  }

  const passwordForm = form({
    fields: [
      usernameField({ autofocus: true }),
      textField("Password", "password", { type: "password", autocomplete: "current-password" }),
      choice,
    ],
    submit: "Sign in",
    async onSubmit({ remember, ...credentials }) {
      const login = { ...credentials, ...remembering(remember) };
      beginSession(await publicApi.post("auth/login", login));
    },
  });
  if (options.oidc) passwordForm.append(h("div.actions", singleSignOn()));
  return [
    header,
    passwordForm,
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
