import { api } from "../../api.js";
import { goTo } from "../../router.js";
import { linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { segmentedField, textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { missingState } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";
import { LEVEL_OPTIONS } from "./levels.js";
import { previewOf } from "./preview.js";
import { ANNOUNCEMENTS, getAnnouncement, pathOf } from "./requests.js";
import { scheduleFields, scheduleIn } from "./schedule.js";

export async function editorScreen({ parameter: id, signal }) {
  let announcement = { level: 0, tags: [] };
  try {
    if (id) announcement = await getAnnouncement(id);
  } catch (error) {
    if (error.status === 404) return missingState("announcement");
    throw error;
  }

  async function save(values) {
    // Splitting an untouched list would break up a tag that has a comma in it.
    const tagsAreUntouched = values.tags === announcement.tags.join(", ");
    const record = {
      ...values,
      ...scheduleIn(values, announcement),
      author: values.author.trim() || null,
      tags: tagsAreUntouched ? announcement.tags : values.tags.split(","),
    };
    if (id) await api.put(pathOf(announcement), record);
    else await api.post(ANNOUNCEMENTS, { ...record, open_ended: true });
    toast("Announcement saved.");
    goTo("/announcements");
  }

  const editor = form({
    fields: fieldsOf(announcement),
    submit: id ? "Save changes" : "Publish",
    beside: linkButton("Cancel", "#/announcements"),
    onSubmit: save,
  });
  const warnOfLoss = (event) => event.preventDefault();
  editor.addEventListener("input", () => addEventListener("beforeunload", warnOfLoss, { signal }));

  return [
    screenHeader(id ? "Edit announcement" : "New announcement", null, {
      back: ["Announcements", "#/announcements"],
    }),
    h("div.editor", h("div.card", editor), previewOf(editor, announcement, signal)),
  ];
}

function fieldsOf(announcement) {
  const { title, content, level, tags, author } = announcement;
  return [
    textField("Title", "title", { value: title, maxlength: 1000, autocomplete: "off" }),
    textField("Message", "content", {
      value: content,
      rows: 6,
      hint: "Markdown works: **bold**, [a link](https://example.org), lists.",
    }),
    segmentedField("Level", "level", LEVEL_OPTIONS, { value: `${level}` }),
    h(
      "div.pair",
      textField("Tags", "tags", {
        value: tags.join(", "),
        optional: true,
        hint: "Separated by commas.",
      }),
      textField("Author", "author", { value: author, optional: true }),
    ),
    scheduleFields(announcement),
  ];
}
