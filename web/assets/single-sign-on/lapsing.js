// A remembered single sign-on runs out, and is renewed by a trip to the provider.

import { setSessionAside } from "../session.js";
import { onChangeInAnotherTab, recall, remember } from "../storage.js";
import { h } from "../ui/element.js";

const notice = h(
  "p.notice",
  { role: "status", "data-tone": "warning" },
  h(
    "span",
    "Your session has ended. To keep what is here, ",
    h("a", { href: "#/", target: "_blank" }, "sign in again in a new tab"),
    ", then come back.",
  ),
);

let editedForm;

addEventListener("input", ({ target }) => {
  const { form } = /** @type {HTMLInputElement} */ (target);
  if (form?.matches(".form")) editedForm = form;
});
addEventListener("hashchange", () => (editedForm = null));
onChangeInAnotherTab("token", () => notice.remove());

export const returnsToProvider = () => recall("return") !== null;

export const stopReturning = () => remember("return", null);

/**
 * Whether to go back to the provider without a click. It is true only once for each login, among
 * all tabs, so that a trip that fails is not made again and again.
 */
export function takeReturn() {
  if (!returnsToProvider() || Date.now() < Number(recall("return"))) return false;
  remember("return", "Infinity");
  return true;
}

/**
 * Shows the sign-in screen, which leaves for the provider. If that would lose a half-written form,
 * a notice in the form asks the user to sign in from another tab instead.
 */
export function handleLapse() {
  const work =
    document.querySelector("dialog[open] .form") ?? (editedForm?.isConnected && editedForm);
  if (!work) setSessionAside();
  else if (!work.contains(notice))
    work.insertBefore(notice, work.querySelector(":scope > .actions"));
}
