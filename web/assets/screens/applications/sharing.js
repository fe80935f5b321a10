import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { button } from "../../ui/buttons.js";
import { ask, confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { usernameField } from "../../ui/fields.js";
import { keyedList } from "../../ui/keyed-list.js";
import { avatar, badge, row, section } from "../../ui/layout.js";
import { pathOf } from "./requests.js";

export async function sharingSection(application, signal) {
  const path = `${pathOf(application)}/member`;
  const list = h("ul.rows");
  const draw = keyedList(list, memberRow);
  const load = async () => draw((await api.get(path)).members);
  const refresh = refresher(load, signal);

  const share = () =>
    ask({
      title: `Share ${application.name}`,
      text: "They receive what it sends from now on, but not its token or settings. It may wait for them to accept before it reaches their devices.",
      fields: usernameField({ autocomplete: "off" }),
      submit: "Share",
      onSubmit: (member) => api.post(path, member),
      onDone: refresh,
    });

  function memberRow({ id, username, pending }) {
    const remove = () =>
      confirmFirst({
        title: `Stop sharing with ${username}?`,
        text: "This application's notifications leave their inbox.",
        submit: "Stop sharing",
        onSubmit: () => api.delete(`${path}/${id}`),
        onDone: refresh,
      });
    const actions = button("Remove", remove, { kind: "quiet", name: `Remove ${username}` });
    const title = [username, pending && badge("Not accepted yet", "warning")];
    return row({ mark: avatar(username, id), title, actions });
  }

  await load();
  const lead = "Other users can receive its notifications too, each with their own read marks.";
  return section(
    { title: "Sharing", lead, action: button("Share", share, { symbol: "users" }) },
    list,
  );
}
