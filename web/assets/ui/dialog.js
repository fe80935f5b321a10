import { button } from "./buttons.js";
import { h, newId } from "./element.js";
import { form } from "./form.js";

/**
 * @import { ButtonKind } from "./buttons.js"
 * @import { Child } from "./element.js"
 * @import { Values } from "./form.js"
 */

/**
 * @template Result
 * @typedef {object} Question
 * @property {string} title
 * @property {Child} [text]
 * @property {Child} [fields]
 * @property {string} submit
 * @property {ButtonKind} [kind]
 * @property {(values: Values) => Result | Promise<Result>} onSubmit
 * @property {(result: Result) => unknown} [onDone]
 */

export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

function openDialog(title, text, drawBody) {
  const heading = h("h2", { id: newId() }, title);
  const lead = text && h("p.lead", { id: newId() }, text);
  const dialog = h(
    "dialog",
    { "aria-labelledby": heading.id, "aria-describedby": lead?.id, onclose: () => dialog.remove() },
    h("header", heading, lead),
    drawBody(() => dialog.close()),
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Asks in a dialog, which stays open to explain if `onSubmit` fails.
 * `onDone` gets the result once the dialog has closed and given the focus back.
 * @template Result
 * @param {Question<Result>} question
 */
export function ask({ title, text, fields, submit, kind, onSubmit, onDone }) {
  return openDialog(title, text, (close) =>
    form({
      fields,
      submit,
      kind,
      beside: button("Cancel", close),
      async onSubmit(values) {
        const result = await onSubmit(values);
        close();
        onDone?.(result);
      },
    }),
  );
}

/**
 * Asks before a step that cannot be undone. Cancel has the focus, so a hasty Enter does no harm.
 * @template Result
 * @param {Question<Result>} question
 */
export function confirmFirst(question) {
  const dialog = ask({ ...question, kind: "danger" });
  /** @type {HTMLElement} */ (dialog.querySelector(".actions [type=button]")).focus();
}

/** Shows something to copy, such as a token or a link, in a dialog with only a Done button. */
export function reveal(title, text, ...content) {
  const drawBody = (close) =>
    h("div.form", content, h("div.actions", button("Done", close, { kind: "primary" })));
  openDialog(title, text, drawBody).classList.add("wide");
}
