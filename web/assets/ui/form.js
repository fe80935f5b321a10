import { asSentence } from "../wording.js";
import { whileBusy } from "./buttons.js";
import { fill, h } from "./element.js";
import { icon } from "./icons.js";

export const valuesOf = (element) => Object.fromEntries(new FormData(element));

/** A form that gives its values to `onSubmit`, and explains whatever that throws. */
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
    whileBusy(submitter, () => onSubmit(valuesOf(element), element)).catch(explain);
  }

  // The server names fields as the API does: "end_at must be after start_at".
  function explain({ message }) {
    const labelOf = (name) => element.elements.namedItem(name)?.labels?.[0].textContent;
    const cause = message.replace(/^\w+|\w+_\w+/g, (name) => labelOf(name)?.toLowerCase() ?? name);
    fill(problem, icon("alert"), asSentence(cause));

    const [subject] = message.split(" ");
    if (labelOf(subject)) {
      element.elements[subject].setAttribute("aria-invalid", "true");
      element.elements[subject].focus();
    }
  }

  return element;
}
