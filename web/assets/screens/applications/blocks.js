import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onStream } from "../../live/stream.js";
import { button } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { avatar, row, section } from "../../ui/layout.js";
import { APPLICATIONS } from "./requests.js";

const BLOCKS = `${APPLICATIONS}/block`;

/** The users whose shares are refused. The section is hidden while there are none. */
export async function blocksSection(signal) {
  const list = h("ul.rows");
  const draw = keyedList(list, blockRow);
  const lead = "They cannot share applications with you.";
  const element = section({ title: "Blocked users", lead }, list);

  async function load() {
    const { blocks } = await api.get(BLOCKS);
    draw(blocks);
    element.hidden = !blocks.length;
  }

  function blockRow({ id, username }) {
    const lift = () => api.delete(`${BLOCKS}/${id}`).then(() => void refresh());
    const actions = button("Unblock", lift, { kind: "quiet", name: `Unblock ${username}` });
    return row({ mark: avatar(username, id), title: username, actions });
  }

  const refresh = refresher(load, signal);
  await load();
  onStream(["stale"], refresh, signal);
  return element;
}
