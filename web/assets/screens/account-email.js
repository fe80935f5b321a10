import { api } from "../api.js";
import { button } from "../ui/buttons.js";
import { ask, confirmFirst } from "../ui/dialog.js";
import { fill, h } from "../ui/element.js";
import { currentPasswordField, textField } from "../ui/fields.js";
import { badge, row, section, symbolMark } from "../ui/layout.js";

/** The account's address. It returns null if there is none and the server sends no mail. */
export async function emailSection({ mail }, usesPassword) {
  const list = h("ul.rows");

  async function load() {
    const { email, pending_email } = await api.get("auth/me");
    const remover = button("Remove", remove, { kind: "quiet", name: "Remove address" });
    const mark = () => symbolMark("unread");
    fill(
      list,
      email && row({ mark: mark(), title: [email, badge("Confirmed", "good")], actions: remover }),
      pending_email &&
        row({
          mark: mark(),
          title: [pending_email, badge("Not confirmed", "warning")],
          detail: "Open the link that was mailed there. It works for a day.",
          actions: !email && remover,
        }),
    );
  }

  const change = () =>
    ask({
      title: "Set your address",
      text: "A link is mailed there, to confirm that it is yours.",
      fields: [
        textField("Email address", "email", { type: "email", autocomplete: "email" }),
        usesPassword && currentPasswordField(),
      ],
      submit: "Send link",
      onSubmit: (values) => api.put("auth/email", values).then(load),
    });

  const remove = () =>
    confirmFirst({
      title: "Remove your address?",
      text: usesPassword
        ? "Your email destinations go too, and a forgotten password cannot be reset by mail."
        : "Your email destinations go too.",
      submit: "Remove address",
      onSubmit: () => api.delete("auth/email").then(load),
    });

  await load();
  if (!mail && !list.children.length) return null;
  const lead = `For notifications by mail${usesPassword ? ", and for a forgotten password" : ""}.`;
  return section({ title: "Email", lead, action: mail && button("Set address", change) }, list);
}
