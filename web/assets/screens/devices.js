import { api, publicApi } from "../api.js";
import { refresher } from "../live/refreshing.js";
import { serverUrl } from "../server.js";
import { signOut } from "../signing-out.js";
import { button } from "../ui/buttons.js";
import { ask, confirmFirst, reveal } from "../ui/dialog.js";
import { h } from "../ui/element.js";
import { textField } from "../ui/fields.js";
import { keyedList } from "../ui/keyed-list.js";
import { badge, row, screenHeader, section, symbolMark } from "../ui/layout.js";
import { snippet } from "../ui/snippet.js";
import { emptyState } from "../ui/states.js";
import { formatDay, formatMoment, relativeTime } from "../ui/time.js";

const DEVICES = "api/v1/client";

export async function devicesScreen({ account, signal }) {
  const list = h("ul.rows");
  const draw = keyedList(list, (device) => deviceRow(device, refresh));
  const logins = h("ul.rows");
  const drawLogins = keyedList(logins, (login) => deviceRow(login, refresh));
  const browsers = section({ title: "Browsers that stay signed in" }, logins);

  async function load() {
    const { clients } = await api.get(DEVICES);
    draw(clients.filter((each) => !each.lapses_at));
    drawLogins(clients.filter((each) => each.lapses_at));
    browsers.hidden = !logins.children.length;
  }

  const refresh = refresher(load, signal);
  const [options] = await Promise.all([publicApi.get("auth/options"), load()]);
  const usesPassword = options.password_login !== false && account.has_password !== false;
  const add = () => addDevice(account, refresh);

  return [
    screenHeader("Devices", "Browsers, phones and programs that can read your notifications.", {
      actions: button("Add device", add, { kind: "primary", symbol: "plus" }),
    }),
    browsers,
    h(
      "div.card",
      list,
      emptyState({
        symbol: "device",
        title: "No apps or programs yet",
        text: usesPassword
          ? "Sign in from a Gotify app with this address, your username and your password, and it appears here."
          : "Add a device to get a token, which Gotify's and ntfy's apps take as your password.",
        action: snippet("Server address", serverUrl.href),
      }),
    ),
  ];
}

function deviceRow({ id, name, created_at, last_used_at, lapses_at, ends_at, current }, refresh) {
  const revoke = () =>
    confirmFirst({
      title: `Revoke ${name}?`,
      text: "It stops receiving notifications at once, and has to sign in again.",
      submit: "Revoke device",
      onSubmit: () => api.delete(`${DEVICES}/${id}`),
      onDone: refresh,
    });

  const use = last_used_at
    ? ["Last used ", relativeTime(last_used_at)]
    : ["Unused, added ", relativeTime(created_at)];
  const end = ends_at
    ? ` · ends on ${formatMoment(ends_at)}`
    : lapses_at && ` · lapses on ${formatDay(lapses_at)} if unused`;
  return row({
    mark: symbolMark("device"),
    title: [name, current && badge("This browser", "accent")],
    detail: [use, end],
    actions: current
      ? button("Sign out", () => signOut("/"), { kind: "quiet" })
      : button("Revoke", revoke, { kind: "quiet", name: `Revoke ${name}` }),
  });
}

function addDevice({ username }, refresh) {
  ask({
    title: "Add a device",
    text: "You get a client token, for an app or a program to use in place of a password.",
    fields: textField("Name", "name", { placeholder: "Work laptop", autocomplete: "off" }),
    submit: "Create token",
    onSubmit: (values) => api.post(DEVICES, values),
    onDone({ name, token }) {
      refresh();
      reveal(
        `Token for ${name}`,
        "Copy it now: it is not shown again.",
        snippet("Client token", token, "In Gotify's and ntfy's apps, enter it as the password."),
        snippet("Username", username),
        snippet("Server address", serverUrl.href),
      );
    },
  });
}
