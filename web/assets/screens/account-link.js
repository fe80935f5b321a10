import { api } from "../api.js";
import { leaveForProvider } from "../single-sign-on/trip.js";
import { button } from "../ui/buttons.js";
import { ask, confirmFirst } from "../ui/dialog.js";
import { fill, h } from "../ui/element.js";
import { currentPasswordField } from "../ui/fields.js";
import { badge, row, section, symbolMark } from "../ui/layout.js";

const LINK = "auth/oidc/link";

export async function singleSignOnSection(usesPassword) {
  const list = h("ul.rows");

  function draw(linked) {
    const change = linked
      ? usesPassword && button("Unlink", unlink, { kind: "quiet", name: "Unlink single sign-on" })
      : button("Link", link, { kind: "quiet", name: "Link single sign-on" });
    const ways = usesPassword ? "Your password works too." : "It is your only way to sign in.";
    fill(
      list,
      row({
        mark: symbolMark("key"),
        title: linked ? badge("Linked", "good") : badge("Not linked"),
        detail: linked ? ways : "Until you link it, single sign-on makes a separate account.",
        actions: change,
      }),
    );
  }

  const link = () =>
    ask({
      title: "Link single sign-on",
      text: "You sign in at the provider next. That identity then opens this account.",
      fields: usesPassword && currentPasswordField(),
      submit: "Continue",
      onSubmit: (values) => api.post(LINK, values),
      onDone: ({ url }) => leaveForProvider({ screen: "/account", isLinking: true }, url),
    });

  const unlink = () =>
    confirmFirst({
      title: "Unlink single sign-on?",
      text: "Only your password will open this account.",
      submit: "Unlink",
      onSubmit: () => api.delete(LINK),
      onDone() {
        draw(false);
        list.querySelector("button").focus();
      },
    });

  draw((await api.get(LINK)).linked);
  return section({ title: "Single sign-on", lead: "Sign in through your team's provider." }, list);
}
