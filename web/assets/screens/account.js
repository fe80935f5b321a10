import { api } from "../api.js";
import { replaceAddress } from "../router.js";
import { beginSession, endSession } from "../session.js";
import { chooseTheme, chosenTheme } from "../theme.js";
import { button, linkButton } from "../ui/buttons.js";
import { h } from "../ui/element.js";
import { newPasswordField, segmentedField, textField } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { screenHeader, section } from "../ui/layout.js";
import { toast } from "../ui/toast.js";

const THEMES = [
  ["system", "System"],
  ["light", "Light"],
  ["dark", "Dark"],
];

export function accountScreen({ account }) {
  const role = account.is_admin ? ", an administrator" : "";
  return [
    screenHeader("Account", `Signed in as ${account.username}${role}.`, {
      actions: button("Sign out", signOut),
    }),
    section({ title: "Appearance", lead: "Applies to this browser.", action: themeChoice() }),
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

function signOut() {
  replaceAddress("/");
  endSession();
}

function themeChoice() {
  const choice = segmentedField("Theme", "theme", THEMES, {
    value: chosenTheme(),
    hideLabel: true,
  });
  choice.addEventListener("change", ({ target }) => chooseTheme(target.value));
  return choice;
}

function passwordForm({ username }) {
  return form({
    fields: [
      // Tells a password manager whose password this is.
      h("input", { hidden: true, autocomplete: "username", value: username }),
      h(
        "div.pair",
        textField("Current password", "current_password", {
          type: "password",
          autocomplete: "current-password",
        }),
        newPasswordField("New password"),
      ),
    ],
    submit: "Change password",
    async onSubmit(passwords) {
      beginSession((await api.put("auth/password", passwords)).token);
      toast("Password changed.");
    },
  });
}
