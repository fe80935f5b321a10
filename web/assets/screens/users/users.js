import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { button, iconButton } from "../../ui/buttons.js";
import { ask, confirmFirst, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { checkboxField, newPasswordField, usernameField } from "../../ui/fields.js";
import { keyedList } from "../../ui/keyed-list.js";
import { avatar, badge, row, screenHeader } from "../../ui/layout.js";
import { snippet } from "../../ui/snippet.js";
import { formatMoment, relativeTime } from "../../ui/time.js";
import { invitationsSection } from "./invitations.js";

const USERS = "api/v1/user";

export async function usersScreen({ account, signal }) {
  const list = h("ul.rows", { "aria-label": "Users" });
  const draw = keyedList(list, (user) => userRow(user, user.id === account.id, refresh));
  const load = async () => draw((await api.get(USERS)).users);
  const refresh = refresher(load, signal);
  const [invitations] = await Promise.all([invitationsSection(signal), load()]);

  return [
    screenHeader("Users", "Everyone with an account on this server.", {
      actions: button("Add user", () => addUser(refresh), { kind: "primary", symbol: "plus" }),
    }),
    h("div.card", list),
    invitations,
  ];
}

function userRow({ id, username, is_admin, created_at }, isSelf, refresh) {
  async function makeResetLink() {
    const { url, expires_at } = await api.post(`${USERS}/${id}/reset-link`);
    reveal(
      `Reset link for ${username}`,
      "Whoever opens it can choose the account's password, so send it privately.",
      snippet("Link", url, `Works once, until ${formatMoment(expires_at)}.`),
    );
  }

  const remove = () =>
    confirmFirst({
      title: isSelf ? "Delete your own account?" : `Delete ${username}?`,
      text: "The account's applications, notifications and devices go too. This cannot be undone.",
      submit: "Delete user",
      onSubmit: () => api.delete(`${USERS}/${id}`),
      onDone: refresh,
    });

  return row({
    mark: avatar(username, id),
    title: [username, is_admin && badge("Administrator", "accent"), isSelf && badge("You")],
    detail: ["Joined ", relativeTime(created_at)],
    actions: [
      iconButton("key", `Make a password reset link for ${username}`, makeResetLink),
      iconButton("trash", `Delete ${username}`, remove),
    ],
  });
}

function addUser(refresh) {
  ask({
    title: "Add a user",
    text: "To let them choose their own password, invite them instead.",
    fields: [
      usernameField({ autocomplete: "off" }),
      newPasswordField("Password"),
      checkboxField("Administrator", "is_admin", "Can publish announcements and manage users."),
    ],
    submit: "Add user",
    onSubmit: (user) => api.post(USERS, { ...user, is_admin: "is_admin" in user }),
    onDone: refresh,
  });
}
