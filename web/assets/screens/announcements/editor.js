import { goTo } from "../../router.js";
import { linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { segmentedField, textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { missingState } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";
import { audienceNotice } from "./audience.js";
import { keepDraft } from "./draft.js";
import { LEVEL_OPTIONS } from "./levels.js";
import { moreOptions, unfoldOptionsInUse } from "./more-options.js";
import { previewOf } from "./preview.js";
import { getAnnouncement, saveAnnouncement } from "./requests.js";
import { scheduleFields, scheduleIn } from "./schedule.js";
import { translationsIn } from "./translations.js";
import { updatesOf } from "./updates.js";

/** @import { Values } from "../../ui/form.js" */

export async function editorScreen({ account, parameter: id, signal }) {
  /** @type {{ level: number, tags: string[], title?: string, content?: string }} */
  let announcement = { level: 0, tags: [] };
  try {
    if (id) announcement = await getAnnouncement(id);
  } catch (error) {
    if (error.status === 404) return missingState("announcement");
    throw error;
  }

  // The server fills a missing title or content with the other's text. The editor shows such a
  // text once, as the title.
  const hasOneText = Boolean(id) && announcement.title === announcement.content;
  if (hasOneText) announcement.content = "";

  /** @returns {{ title?: string, content?: string | null }} */
  function textsIn({ title, content }) {
    const [hasTitle, hasContent] = [title.trim(), content.trim()];
    if (!hasTitle && !hasContent) throw new Error("title or message is needed");
    if (hasOneText && title === announcement.title && !hasContent) return {};
    return { ...(hasTitle && { title }), content: hasContent ? content : null };
  }

  /** @param {Values} given */
  async function save({ title, content, ...values }) {
    // The server may refuse one of the folded fields, which must then be in sight.
    unfoldOptionsInUse(editor);
    // Splitting an untouched list would break up a tag that has a comma in it.
    const tagsAreUntouched = values.tags === announcement.tags.join(", ");
    const record = {
      ...values,
      ...textsIn({ title, content }),
      ...scheduleIn(values, announcement),
      author: values.author.trim() || null,
      tags: tagsAreUntouched ? announcement.tags : values.tags.split(","),
      translations: translationsIn(values),
      notify: Boolean(values.notify),
    };
    await saveAnnouncement(id, record);
    // A title that the server took from the content follows the new content, even when it is sent
    // unchanged. Saving the title again, by itself, keeps it.
    if (hasOneText && record.content) await saveAnnouncement(id, { title });
    draft.forget();
    toast("Announcement saved.");
    goTo("/announcements");
  }

  const editor = form({
    fields: fieldsOf(announcement),
    submit: id ? "Save changes" : "Publish",
    beside: linkButton("Cancel", "#/announcements"),
    onSubmit: save,
  });
  const draft = keepDraft(editor, `draft:${account.id}:${id ?? "new"}`, signal);
  unfoldOptionsInUse(editor);
  editor.querySelector(".more-options").after(audienceNotice(editor, signal));
  const updates = id && updatesOf(announcement, signal);

  return [
    screenHeader(id ? "Edit announcement" : "New announcement", null, {
      back: ["Announcements", "#/announcements"],
      actions: updates?.poster,
    }),
    draft.notice,
    h("div.editor", h("div.card", editor), previewOf(editor, announcement, signal)),
    updates?.thread,
  ];
}

function fieldsOf(announcement) {
  const { announcement_id: id, title, content, level, tags, author } = announcement;
  return [
    textField("Title", "title", {
      value: title,
      required: Boolean(id),
      maxlength: 1000,
      autocomplete: "off",
    }),
    textField("Message", "content", {
      value: content,
      rows: 6,
      optional: true,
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
    moreOptions(announcement),
  ];
}
