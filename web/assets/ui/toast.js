import { asSentence } from "../wording.js";
import { h } from "./element.js";
import { icon } from "./icons.js";

const UNDO_MS = 8000;

let timer;
// The steps that can still be undone, oldest first. The toast shows the last.
const steps = [];

function show(node, milliseconds) {
  clearTimeout(timer);
  document.getElementById("toasts").replaceChildren(node);
  timer = setTimeout(function endUnlessInUse() {
    // A phone reports a hover long after a tap, so only a real pointer keeps the toast open.
    const isPointedAt = matchMedia("(hover: hover)").matches && node.matches(":hover");
    if (isPointedAt || node.matches(":has(:focus-visible)"))
      timer = setTimeout(endUnlessInUse, 1000);
    else endToast();
  }, milliseconds);
}

function endToast() {
  clearTimeout(timer);
  document.getElementById("toasts").replaceChildren();
  for (const step of steps.splice(0)) step.onFinal?.();
}

/** Makes final whatever can still be undone. */
export function endUndoing() {
  if (steps.length) endToast();
}

export function toast(text) {
  endToast();
  show(h("p.toast", text), 5000);
}

export function toastFailure(error) {
  endToast();
  show(h("p.toast.failure", icon("alert"), asSentence(error.message)), 10_000);
}

/** Reports a step, as `{ text, onUndo, onFinal }`. Several in a row are undone one by one. */
export function offerUndo(step) {
  steps.push(step);
  showLastStep();
}

function showLastStep() {
  const attributes = { onclick: undoLastStep, "aria-keyshortcuts": "Control+Z Meta+Z" };
  show(h("p.toast.undo", h("span", steps.at(-1).text), h("button", attributes, "Undo")), UNDO_MS);
}

function undoLastStep() {
  steps.pop().onUndo();
  if (steps.length) showLastStep();
  else endToast();
}

addEventListener("keydown", (event) => {
  const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
  const target = /** @type {Element} */ (event.target);
  if (!isUndo || !steps.length || target.matches("input, textarea")) return;
  event.preventDefault();
  undoLastStep();
});

addEventListener("pagehide", endUndoing);
// A phone may close a hidden page with no `pagehide`, so hiding the page ends undoing too.
document.addEventListener("visibilitychange", () => document.hidden && endUndoing());
