import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { button } from "../../ui/buttons.js";
import { ask, confirmFirst, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { selectField, textField } from "../../ui/fields.js";
import { keyedList } from "../../ui/keyed-list.js";
import { row, section, symbolMark } from "../../ui/layout.js";
import { snippet } from "../../ui/snippet.js";
import { formatMoment, relativeTime } from "../../ui/time.js";
import { counted } from "../../wording.js";

const INVITATIONS = "api/v1/invitation";
const DAY_SECONDS = 86_400;
const LIFETIMES = [1, 7, 30, 90].map((days) => [days * DAY_SECONDS, counted(days, "day")]);

export async function invitationsSection({ mail }, signal) {
  const list = h("ul.rows");
  const draw = keyedList(list, (invitation) => invitationRow(invitation, refresh));
  const load = async () => draw((await api.get(INVITATIONS)).invitations);
  const refresh = refresher(load, signal);
  await load();

  const lead = "A link with which one person can register, even while registration is closed.";
  const action = button("Invite someone", () => invite(mail, refresh), { symbol: "send" });
  return section({ title: "Invitations", lead, action }, list);
}

function invitationRow({ id, note, expires_at }, refresh) {
  const title = note || `Invitation ${id}`;
  const withdraw = () =>
    confirmFirst({
      title: "Withdraw this invitation?",
      text: "Its link stops working.",
      submit: "Withdraw",
      onSubmit: () => api.delete(`${INVITATIONS}/${id}`),
      onDone: refresh,
    });

  return row({
    mark: symbolMark("unread"),
    title,
    detail: ["Expires ", relativeTime(expires_at)],
    actions: button("Withdraw", withdraw, { kind: "quiet", name: `Withdraw ${title}` }),
  });
}

function invite(canMail, refresh) {
  const mailing = { type: "email", optional: true, hint: "The link is mailed there." };
  ask({
    title: "Invite someone",
    fields: [
      textField("Note", "note", { optional: true, hint: "Whom it is for. They do not see this." }),
      canMail && textField("Email address", "email", mailing),
      selectField("Valid for", "expires_in", LIFETIMES, { value: 7 * DAY_SECONDS }),
    ],
    submit: "Create link",
    async onSubmit({ email, ...values }) {
      return { ...(await api.post(INVITATIONS, { ...values, email: email || undefined })), email };
    },
    onDone({ url, expires_at, email }) {
      refresh();
      reveal(
        "Invitation link",
        email
          ? `It is on its way to ${email}. It is not shown here again.`
          : "Copy it now and send it yourself: it is not shown again.",
        snippet("Link", url, `Works once, until ${formatMoment(expires_at)}.`),
      );
    },
  });
}
