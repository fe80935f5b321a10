import { h, newId } from "./element.js";

/**
 * @import { Child } from "./element.js"
 * @typedef {{ hint?: Child, optional?: boolean }} Notes
 * @typedef {(string | number)[][]} Choices `[value, text]` pairs.
 */

/**
 * @param {Child} label
 * @param {HTMLElement} control
 * @param {Notes} notes
 */
function labelled(label, control, { hint, optional }) {
  const note = hint && h("p.hint", { id: newId() }, hint);
  control.id = newId();
  if (note) control.setAttribute("aria-describedby", note.id);
  const caption = h("label", { for: control.id }, label);
  return h(
    "div.field",
    h("div.caption", caption, optional && h("span.hint", "Optional")),
    control,
    note,
  );
}

/**
 * `name` is the API's name for the field, which lets a refusal point to it.
 * @param {Child} label
 * @param {string} name
 * @param {Notes & { value?: string | number, rows?: number, [attribute: string]: unknown }} [more]
 */
export function textField(label, name, { hint, optional, value, rows, ...attributes } = {}) {
  const control = h(rows ? "textarea" : "input", {
    name,
    rows,
    required: !optional,
    dir: !attributes.type && "auto",
    ...attributes,
  });
  control.value = `${value ?? ""}`;
  return labelled(label, control, { hint, optional });
}

/**
 * @param {Choices} options
 * @param {{ value?: string | number, [attribute: string]: unknown }} attributes
 */
export function select(options, { value, ...attributes }) {
  const choices = options.map(([each, text]) => h("option", { value: each }, text));
  const control = h("select", attributes, choices);
  control.selectedIndex = Math.max(
    0,
    choices.findIndex((choice) => choice.value === `${value}`),
  );
  return control;
}

/**
 * @param {Child} label
 * @param {string} name
 * @param {Choices} options
 * @param {{ hint?: Child, value?: string | number }} [more]
 */
export function selectField(label, name, options, { hint, value } = {}) {
  return labelled(label, select(options, { name, value }), { hint });
}

export function checkboxField(label, name, hint, attributes) {
  const box = h("input", { type: "checkbox", name, ...attributes });
  return h("label.checkbox", box, h("span", label, h("span.hint", hint)));
}

/**
 * Radio buttons, drawn as one bar.
 * @param {Child} label
 * @param {string} name
 * @param {Choices} options
 * @param {{ value?: string | number, hideLabel?: boolean }} [more]
 */
export function segmentedField(label, name, options, { value, hideLabel } = {}) {
  /** @param {Choices[number]} choice */
  const segment = ([each, text]) =>
    h("label", h("input", { type: "radio", name, value: each, checked: each === value }), text);
  const caption = h(hideLabel ? "legend.unseen" : "legend.caption", label);
  return h("fieldset", caption, h("div.segments", options.map(segment)));
}

export function usernameField(options) {
  const plain = { autocapitalize: "none", spellcheck: "false", maxlength: 100 };
  return textField("Username", "username", { autocomplete: "username", ...plain, ...options });
}

export function currentPasswordField() {
  const kind = { type: "password", autocomplete: "current-password" };
  return textField("Current password", "current_password", kind);
}

export function newPasswordField(label, options) {
  const rules = { minlength: 6, hint: "At least 6 characters.", autocomplete: "new-password" };
  return textField(label, "password", { type: "password", ...rules, ...options });
}
