import { publicApi } from "../../api.js";
import { replaceAddress } from "../../router.js";
import { beginSession } from "../../session.js";
import { h } from "../../ui/element.js";
import { newPasswordField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { toast } from "../../ui/toast.js";
import { rememberField, remembering } from "./remembering.js";

/** @import { Values } from "../../ui/form.js" */

export function resetScreen({ parameter, query }) {
  const token = parameter ?? query.token;

  /** @param {Values} values */
  async function reset({ password, remember }) {
    const login = await publicApi.post("auth/reset", { token, password, ...remembering(remember) });
    replaceAddress("/");
    beginSession(login);
    toast("Password changed.");
  }

  return [
    screenHeader("Choose a new password", "This signs out your other browsers and devices."),
    form({
      fields: [newPasswordField("New password", { autofocus: true }), rememberField()],
      submit: "Set password",
      onSubmit: reset,
    }),
    h("footer", h("p", h("a", { href: "#/" }, "Back to sign in"))),
  ];
}
