import { asSentence } from "../wording.js";
import { h } from "./element.js";
import { icon } from "./icons.js";

function show(node, milliseconds) {
  document.getElementById("toasts").replaceChildren(node);
  setTimeout(() => node.remove(), milliseconds);
}

export const toast = (text) => show(h("p.toast", text), 5000);

export const toastFailure = (error) =>
  show(h("p.toast.failure", icon("alert"), asSentence(error.message)), 10_000);
