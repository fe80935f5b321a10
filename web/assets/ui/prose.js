import { h } from "./element.js";

/** The only place that inserts HTML. It takes what the server has rendered and sanitised. */
export function prose(sanitisedHtml) {
  const element = h("div.prose");
  element.innerHTML = sanitisedHtml;
  for (const link of element.querySelectorAll("a")) link.target = "_blank";
  return element;
}
