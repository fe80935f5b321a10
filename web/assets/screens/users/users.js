import { api, publicApi } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { replaceAddress } from "../../router.js";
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
const ADMINISTERS = "Can publish announcements and manage users.";

export async function usersScreen({ account, signal }) {
  const options = await publicApi.get("auth/options");
  const hasPasswords = options.password_login !== false;
  const list = h("ul.rows", { "aria-label": "Users" });
  const draw = keyedList(list, (user) =>
    userRow(user, user.id === account.id, options, refresh),
  );
  const load = async () => draw((await api.get(USERS)).users);
  const refresh = refresher(load, signal);
  const [invitations] = await Promise.all([
    hasPasswords && invitationsSection(options, signal),
    load(),
  ]);

  return [
    screenHeader("Users", "Everyone with an account on this server.", {
      actions:
        hasPasswords &&
        button("Add user", () => addUser(refresh), { kind: "primary", symbol: "plus" }),
    }),
    h("div.card", list),
    invitations,
  ];
}

function userRow(user, isSelf, options, refresh) {
  const { id, username, is_admin, disabled, has_password, created_at } = user;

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
    title: [
      username,
      is_admin && badge("Administrator", "accent"),
      disabled && badge("Disabled", "bad"),
      isSelf && badge("You"),
    ],
    detail: [
      "Joined ",
      relativeTime(created_at),
      options.oidc && has_password === false && " · no password",
    ],
    actions: [
      options.password_login !== false &&
        !disabled &&
        iconButton("key", `Make a password reset link for ${username}`, makeResetLink),
      iconButton("sliders", `Change access for ${username}`, () =>
        changeAccess(user, isSelf, options, refresh),
      ),
      iconButton("trash", `Delete ${username}`, remove),
    ],
  });
}

function changeAccess({ id, username, is_admin, disabled = false }, isSelf, { oidc }, refresh) {
  const before = { is_admin, disabled };
  const byGroup = oidc ? " A group at the provider may overrule this at sign-in." : "";
  const stops = "Stops their logins, devices, applications and destinations, and keeps the data.";
  ask({
    title: isSelf ? "Your own access" : `Access for ${username}`,
    fields: [
      checkboxField("Administrator", "is_admin", ADMINISTERS + byGroup, { checked: is_admin }),
      checkboxField("Disabled", "disabled", stops, { checked: disabled }),
    ],
    submit: "Save",
    onSubmit(ticked) {
      // Sending only what changed leaves another administrator's change of the rest alone.
      const changed = Object.keys(before).filter((name) => before[name] !== (name in ticked));
      const changes = Object.fromEntries(changed.map((name) => [name, name in ticked]));
      return changed.length ? api.put(`${USERS}/${id}`, changes) : before;
    },
    onDone(after) {
      if (!isSelf || after.is_admin) return refresh();
      // The user has given up their own role, and only a reload drops the administrator's screens.
      replaceAddress("/");
      location.reload();
    },
  });
}

function addUser(refresh) {
  ask({
    title: "Add a user",
    text: "To let them choose their own password, invite them instead.",
    fields: [
      usernameField({ autocomplete: "off" }),
      newPasswordField("Password"),
      checkboxField("Administrator", "is_admin", ADMINISTERS),
    ],
    submit: "Add user",
    onSubmit: (user) => api.post(USERS, { ...user, is_admin: "is_admin" in user }),
    onDone: refresh,
  });
}
