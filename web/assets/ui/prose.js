import { hasEscapes, withoutEscapes } from "../text/terminal.js";
import { h } from "./element.js";
import { linkedText, log } from "./plain-text.js";

/**
 * The only place that inserts HTML. It takes what the server has rendered and sanitised.
 * `most` cuts each code block short.
 */
export function prose(sanitisedHtml, most) {
  const element = h("div.prose");
  element.innerHTML = sanitisedHtml;
  for (const link of element.querySelectorAll("a")) link.target = "_blank";
  for (const block of element.children) block.setAttribute("dir", "auto");
  for (const code of element.querySelectorAll("pre")) code.replaceWith(log(code.textContent, most));
  for (const table of element.querySelectorAll("table")) letScroll(table);
  if (hasEscapes(sanitisedHtml)) showColours(element);
  return element;
}

function letScroll(table) {
  const frame = h("div.table-frame", { dir: "auto", tabindex: "0" });
  table.removeAttribute("dir");
  table.replaceWith(frame);
  frame.append(table);
}

function showColours(parent) {
  for (const node of [...parent.childNodes]) {
    if (!(node instanceof Text)) showColours(node);
    else if (!hasEscapes(node.data)) continue;
    else if (parent.closest("a")) node.data = withoutEscapes(node.data);
    else node.replaceWith(h("span", linkedText(node.data)));
  }
}
