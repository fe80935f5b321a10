import { h } from "./element.js";
import { icon } from "./icons.js";
import { toastFailure } from "./toast.js";

/** Runs `work` unless `control` is at work already. Unlike `disabled`, this keeps its focus. */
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

/** `kind` is "primary", "danger" or "quiet". A failure of `action` is shown as a toast. */
export function button(label, action, { kind, symbol, name } = {}) {
  const attributes = { type: "button", "data-kind": kind, "aria-label": name };
  return h(
    "button.button",
    { ...attributes, onclick: running(action) },
    symbol && icon(symbol),
    label,
  );
}

export function iconButton(symbol, label, action) {
  const attributes = { type: "button", title: label, "aria-label": label };
  return h("button.icon-button", { ...attributes, onclick: running(action) }, icon(symbol));
}

export function linkButton(label, href, { kind, symbol } = {}) {
  return h("a.button", { href, "data-kind": kind }, symbol && icon(symbol), label);
}
