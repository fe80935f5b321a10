import { publicApi } from "../../api.js";
import { replaceAddress } from "../../router.js";
import { beginSession } from "../../session.js";
import { h } from "../../ui/element.js";
import { newPasswordField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { toast } from "../../ui/toast.js";

export function resetScreen({ parameter: token }) {
  async function reset({ password }) {
    const session = await publicApi.post("auth/reset", { token, password });
    replaceAddress("/");
    beginSession(session.token);
    toast("Password changed.");
  }

  return [
    screenHeader("Choose a new password", "This signs out your other browsers and devices."),
    form({
      fields: newPasswordField("New password", { autofocus: true }),
      submit: "Set password",
      onSubmit: reset,
    }),
    h("footer", h("p", h("a", { href: "#/" }, "Back to sign in"))),
  ];
}
