import { recallJson, remember } from "../../storage.js";
import { button } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { valuesOf } from "../../ui/form.js";

// A form leaves a box that is not ticked out of its values.
const stateOf = (editor) => ({ ...valuesOf(editor), notify: editor.elements.notify.checked });

/**
 * Keeps what is typed in `editor` under `name`, and puts back what was kept.
 *
 * Only changed fields are kept, so that a draft does not undo another person's edit of the rest.
 */
export function keepDraft(editor, name, signal) {
  const saved = stateOf(editor);
  const draft = recallJson(name);
  let isAtRisk = false;

  function put(values) {
    for (const [field, value] of Object.entries(values)) {
      editor.elements[field][typeof value === "boolean" ? "checked" : "value"] = value;
    }
    editor.elements.translations.dispatchEvent(new Event("change"));
    editor.dispatchEvent(new Event("input"));
  }

  function keep() {
    const changes = Object.entries(stateOf(editor)).filter(([key, value]) => value !== saved[key]);
    const isStored = remember(
      name,
      changes.length ? JSON.stringify(Object.fromEntries(changes)) : null,
    );
    isAtRisk = changes.length > 0 && !isStored;
  }

  function discard() {
    put(saved);
    notice.hidden = true;
    editor.elements.title.focus();
  }

  const notice = h(
    "p.notice",
    { hidden: !draft, "data-tone": "accent" },
    h("span", "Your unsaved changes were kept."),
    button("Discard", discard, { kind: "quiet" }),
  );
  editor.addEventListener("input", keep);
  addEventListener("beforeunload", (event) => isAtRisk && event.preventDefault(), { signal });
  if (draft) put(draft);
  return { notice, forget: () => remember(name, null) };
}
