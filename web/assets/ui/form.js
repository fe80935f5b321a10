import { asSentence } from "../wording.js";
import { whileBusy } from "./buttons.js";
import { fill, h } from "./element.js";
import { icon } from "./icons.js";

/**
 * @import { ButtonKind } from "./buttons.js"
 * @import { Child } from "./element.js"
 * @typedef {Record<string, string>} Values
 */

/** No form that is read this way has a file field, so every value is a text. */
export const valuesOf = (element) =>
  /** @type {Values} */ (Object.fromEntries(new FormData(element)));

const controlOf = (element, name) =>
  /** @type {HTMLInputElement | null} */ (element.elements.namedItem(name));

/**
 * A form that gives its values to `onSubmit`, and explains whatever that throws.
 * @param {object} options
 * @param {Child} [options.fields]
 * @param {string} options.submit
 * @param {ButtonKind} [options.kind]
 * @param {Child} [options.beside]
 * @param {(values: Values) => unknown} options.onSubmit
 */
export function form({ fields, submit, kind = "primary", beside, onSubmit }) {
  const problem = h("p.problem", { role: "alert" });
  const submitter = h("button.button", { "data-kind": kind }, submit);
  const element = h(
    "form.form",
    { onsubmit },
    fields,
    problem,
    h("div.actions", submitter, beside),
  );

  function onsubmit(event) {
    event.preventDefault();
    fill(problem);
    for (const control of element.elements) control.removeAttribute("aria-invalid");
    whileBusy(submitter, () => onSubmit(valuesOf(element))).catch(explain);
  }

  // The server's errors use the API's names, as in "end_at must be after start_at". Each name is
  // replaced by its field's label, and the field that the error begins with gets the focus.
  function explain({ message }) {
    const labelOf = (name) => controlOf(element, name)?.labels?.[0].textContent;
    const cause = message.replace(/^\w+|\w+_\w+/g, (name) => labelOf(name)?.toLowerCase() ?? name);
    fill(problem, icon("alert"), asSentence(cause));

    const [subject] = message.split(" ");
    if (labelOf(subject)) {
      controlOf(element, subject).setAttribute("aria-invalid", "true");
      controlOf(element, subject).focus();
    }
  }

  return element;
}
