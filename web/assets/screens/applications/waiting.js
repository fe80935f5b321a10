import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onInboxChange } from "../../live/unread.js";
import { withoutEscapes } from "../../text/terminal.js";
import { button } from "../../ui/buttons.js";
import { confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { badge, row, section, symbolMark } from "../../ui/layout.js";
import { relativeTime } from "../../ui/time.js";
import { duration } from "../../wording.js";

const SCHEDULED = "api/v1/scheduled";
const SHOWN_AT_FIRST = 10;
const EXCERPT_LENGTH = 200;

/** What the user's applications, or the one with `app_id`, will send. Hidden if there is none. */
export async function waitingSection(signal, app_id) {
  let [waiting, most] = [[], SHOWN_AT_FIRST];
  const list = h("ul.rows");
  const more = h("button.text-button", { onclick: showAll });
  const lead = "Messages that will come later, or come again until someone reads them.";
  const element = section({ title: "Waiting messages", lead }, list, more);
  const drawRows = keyedList(list, (each) => waitingRow(each, refresh));

  function showAll() {
    most = Infinity;
    draw();
  }

  function draw() {
    drawRows(waiting.slice(0, most));
    element.hidden = !waiting.length;
    more.hidden = waiting.length <= most;
    more.textContent = `Show all ${waiting.length.toLocaleString("en")}`;
  }

  async function load() {
    waiting = (await api.get(SCHEDULED, { app_id })).scheduled;
    draw();
  }

  const refresh = refresher(load, signal);
  await load();
  onInboxChange(refresh, signal);
  return element;
}

function waitingRow({ id, app, message, deliver_at, repeat, first_sent_at, ...rest }, refresh) {
  const title = withoutEscapes(rest.title) || app.name;
  const verb = first_sent_at ? "Stop" : "Cancel";
  const cancel = () =>
    confirmFirst({
      title: first_sent_at ? "Stop repeating this message?" : "Cancel this message?",
      text: first_sent_at
        ? "It stays in every inbox, but does not come again."
        : "It is not sent, unless the application sends it again.",
      submit: first_sent_at ? "Stop repeating" : "Do not send it",
      onSubmit: () => api.delete(`${SCHEDULED}/${id}`).finally(refresh),
    });

  return row({
    mark: symbolMark(first_sent_at ? "retry" : "clock"),
    title: [h("bdi", title), repeat && badge(`Every ${duration(repeat)}`, "warning")],
    detail: [
      h("p.excerpt", { dir: "auto" }, withoutEscapes(message).slice(0, EXCERPT_LENGTH)),
      h(
        "p",
        h("bdi", app.name),
        ` · ${first_sent_at ? "again" : "due"} `,
        relativeTime(deliver_at),
      ),
    ],
    actions: button(verb, cancel, { kind: "quiet", name: `${verb} ${title}` }),
  });
}
