import { h } from "./element.js";
import { icon } from "./icons.js";
import { toastFailure } from "./toast.js";

/**
 * @import { Child } from "./element.js"
 * @import { IconName } from "./icons.js"
 * @typedef {"primary" | "danger" | "caution" | "quiet"} ButtonKind
 */

/** Runs `work` unless `control` is busy. It avoids `disabled`, which would drop the focus. */
export async function whileBusy(control, work) {
  if (control.hasAttribute("aria-disabled")) return;
  control.setAttribute("aria-disabled", "true");
  try {
    await work();
  } finally {
    control.removeAttribute("aria-disabled");
  }
}

const running = (action) => (event) => whileBusy(event.currentTarget, action).catch(toastFailure);

/**
 * A failure of `action` is shown as a toast.
 * @param {Child} label
 * @param {() => unknown} action
 * @param {{ kind?: ButtonKind, symbol?: IconName, name?: string }} [options]
 */
export function button(label, action, { kind, symbol, name } = {}) {
  const attributes = { type: "button", "data-kind": kind, "aria-label": name };
  return h(
    "button.button",
    { ...attributes, onclick: running(action) },
    symbol && icon(symbol),
    label,
  );
}

/**
 * @param {IconName} symbol
 * @param {string} label
 * @param {() => unknown} action
 */
export function iconButton(symbol, label, action) {
  const attributes = { type: "button", title: label, "aria-label": label };
  return h("button.icon-button", { ...attributes, onclick: running(action) }, icon(symbol));
}

/**
 * @param {Child} label
 * @param {string | URL} href
 * @param {{ kind?: ButtonKind, symbol?: IconName }} [options]
 */
export function linkButton(label, href, { kind, symbol } = {}) {
  return h("a.button", { href, "data-kind": kind }, symbol && icon(symbol), label);
}
