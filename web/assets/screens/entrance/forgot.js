import { publicApi } from "../../api.js";
import { h } from "../../ui/element.js";
import { usernameField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";

export function forgotScreen() {
  const outcome = h("div", { role: "status" });

  async function onSubmit(values) {
    outcome.replaceChildren();
    await publicApi.post("auth/forgot", values);
    const text =
      "If that account has a confirmed address, a link is on its way, and works for an hour. If none comes, ask an administrator for one.";
    outcome.append(h("p.notice", { "data-tone": "good" }, text));
  }

  return [
    screenHeader("Forgot your password?", "Get a link by mail, to choose a new one."),
    form({ fields: usernameField({ autofocus: true }), submit: "Mail me a link", onSubmit }),
    h("footer", outcome, h("p", h("a", { href: "#/" }, "Back to sign in"))),
  ];
}
