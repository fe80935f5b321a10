import { h } from "../../ui/element.js";
import { checkboxField } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { noticeField } from "./schedule.js";
import { translationFields } from "./translations.js";

/** The fields that most announcements do not need, folded into one line. */
export function moreOptions(announcement) {
  return h(
    "details.more-options",
    h("summary.text-button", icon("forward"), "Notice ahead, translations, subscribers"),
    h(
      "div.form",
      noticeField(announcement),
      translationFields(announcement),
      checkboxField(
        "Tell subscribers",
        "notify",
        "When it becomes public, starts, gets an update and ends.",
        { checked: announcement.notify },
      ),
    ),
  );
}

export function unfoldOptionsInUse(editor) {
  const { announce_at, translations, notify } = editor.elements;
  if (announce_at.value || translations.value !== "{}" || notify.checked) {
    editor.querySelector(".more-options").open = true;
  }
}
