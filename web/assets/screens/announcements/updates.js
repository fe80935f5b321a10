import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onStream } from "../../live/stream.js";
import { button } from "../../ui/buttons.js";
import { ask, confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";
import { keyedList } from "../../ui/keyed-list.js";
import { row, section } from "../../ui/layout.js";
import { formatMoment } from "../../ui/time.js";
import { toast } from "../../ui/toast.js";
import { describeAudience } from "./audience.js";
import { getAnnouncement, pathOf } from "./requests.js";

const contentField = (value) =>
  textField("Update", "content", { value, rows: 4, hint: "Markdown works." });

/** An announcement's thread, out of sight while it is empty, and the button that adds to it. */
export function updatesOf(announcement, signal) {
  const path = `${pathOf(announcement)}/updates`;
  const load = () => getAnnouncement(announcement.announcement_id);
  const list = h("ul.rows");
  const drawRows = keyedList(list, updateRow);
  const thread = section({ title: "Updates", lead: "The newest is first." }, list);
  const refresh = refresher(async () => draw(await load()), signal);

  function draw({ updates }) {
    drawRows(updates.toReversed());
    thread.hidden = !updates.length;
  }

  async function post() {
    // The saved announcement decides who is told, so it is read in place of the editor's form.
    const text = await describeReach(await load());
    ask({
      title: "Post an update",
      text,
      fields: contentField(),
      submit: "Post update",
      onSubmit: (values) => api.post(path, values),
      onDone() {
        toast("Update posted.");
        refresh();
      },
    });
  }

  function updateRow({ id, content, created_at }) {
    const moment = formatMoment(created_at);
    const edit = () =>
      ask({
        title: "Edit this update",
        text: "It keeps its date, and nobody is told again.",
        fields: contentField(content),
        submit: "Save update",
        onSubmit: (values) => api.patch(`${path}/${id}`, values),
        onDone: refresh,
      });
    const remove = () =>
      confirmFirst({
        title: "Delete this update?",
        text: `The update of ${moment} goes for good.`,
        submit: "Delete update",
        onSubmit: () => api.delete(`${path}/${id}`),
        onDone: refresh,
      });
    const element = row({
      title: h("time", { datetime: created_at }, moment),
      detail: h("p.plain-text", content),
      actions: [
        button("Edit", edit, { kind: "quiet", name: `Edit the update of ${moment}` }),
        button("Delete", remove, { kind: "quiet", name: `Delete the update of ${moment}` }),
      ],
    });
    element.classList.add("update-row");
    return element;
  }

  draw(announcement);
  onStream(["announcement", "ready"], refresh, signal);
  return { thread, poster: button("Post an update", post, { symbol: "plus" }) };
}

function describeReach({ notify, tags, start_at, announce_at }) {
  if (Date.parse(announce_at ?? start_at) > Date.now()) {
    return "The announcement is not public yet, so nobody will be told of this update.";
  }
  if (!notify) return "It is shown with the announcement. Subscribers will not be told.";
  return describeAudience(tags.join(","));
}
