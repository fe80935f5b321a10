import { api, publicApi } from "../api.js";
import { keepPushInStep } from "../push/subscription.js";
import { beginSession, refreshToken } from "../session.js";
import { signOut } from "../signing-out.js";
import { chooseTheme, chosenTheme } from "../theme.js";
import { button, linkButton } from "../ui/buttons.js";
import { h } from "../ui/element.js";
import { currentPasswordField, newPasswordField, segmentedField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { screenHeader, section } from "../ui/layout.js";
import { toast } from "../ui/toast.js";
import { emailSection } from "./account-email.js";
import { singleSignOnSection } from "./account-link.js";
import { remembering } from "./entrance/remembering.js";

const THEMES = [
  ["system", "System"],
  ["light", "Light"],
  ["dark", "Dark"],
];

export async function accountScreen({ account }) {
  const role = account.is_admin ? ", an administrator" : "";
  const options = await publicApi.get("auth/options");
  const usesPassword = options.password_login !== false && account.has_password !== false;
  const [email, singleSignOn] = await Promise.all([
    emailSection(options, usesPassword),
    options.oidc && singleSignOnSection(usesPassword),
  ]);
  return [
    screenHeader("Account", `Signed in as ${account.username}${role}.`, {
      actions: button("Sign out", () => signOut("/")),
    }),
    section({ title: "Appearance", lead: "Applies to this browser.", action: themeChoice() }),
    email,
    singleSignOn,
    usesPassword &&
      section(
        { title: "Password", lead: "Changing it signs out your other browsers and all devices." },
        passwordForm(account),
      ),
    section({
      title: "API",
      lead: "Everything that the console does can be scripted.",
      action: linkButton("Browse the API", "docs", { symbol: "book" }),
    }),
  ];
}

function themeChoice() {
  const choice = segmentedField("Theme", "theme", THEMES, {
    value: chosenTheme(),
    hideLabel: true,
  });
  choice.addEventListener("change", ({ target }) =>
    chooseTheme(/** @type {HTMLInputElement} */ (target).value),
  );
  return choice;
}

function passwordForm(account) {
  return form({
    fields: [
      // Tells a password manager whose password this is.
      h("input", { hidden: true, autocomplete: "username", value: account.username }),
      h("div.pair", currentPasswordField(), newPasswordField("New password")),
    ],
    submit: "Change password",
    async onSubmit(passwords) {
      // A new password deletes this device's destination. Its rules are noted first, so that it can
      // be made again with them.
      await keepPushInStep(account).catch(() => {});
      const change = { ...passwords, ...remembering(refreshToken()) };
      beginSession(await api.put("auth/password", change));
      toast("Password changed.");
    },
  });
}
