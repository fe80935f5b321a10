import { urlOf } from "../server.js";
import { h, newId } from "./element.js";
import { icon } from "./icons.js";

/** @import { Child } from "./element.js" */

const AVATAR_TINTS = 6;

/**
 * `back` is the `[label, href]` of the screen above this one.
 * @param {Child} title
 * @param {Child} [lead]
 * @param {{ actions?: Child, back?: string[] }} [options]
 */
export function screenHeader(title, lead, { actions, back } = {}) {
  return h(
    "header.screen-header",
    back && h("a.back", { href: back[1] }, icon("back"), back[0]),
    h("div.screen-title", h("h1", title), lead && h("p.lead", lead)),
    actions && h("div.actions", actions),
  );
}

/**
 * A titled card, with `action` at the end of its heading.
 * @param {{ title: Child, lead?: Child, action?: Child }} header
 * @param {Child[]} content
 */
export function section({ title, lead, action }, ...content) {
  const heading = h("h2", { id: newId() }, title);
  return h(
    "section.card",
    { "aria-labelledby": heading.id },
    h("header.card-header", h("div", heading, lead && h("p.lead", lead)), action),
    content,
  );
}

/** @param {{ mark?: Child, title: Child, detail?: Child, actions?: Child }} parts */
export function row({ mark, title, detail, actions }) {
  return h(
    "li.row",
    mark,
    h("div.row-text", h("div.row-title", title), detail && h("div.row-detail", detail)),
    actions && h("div.row-actions", actions),
  );
}

/** `tone` is "accent", "good", "warning" or "bad"; without one it is grey. */
export const badge = (text, tone) => h("span.badge", { "data-tone": tone }, text);

export function avatar(name, id) {
  const [initial] = name.match(/[\p{L}\p{N}]/u) ?? ["#"];
  const attributes = { "aria-hidden": "true", "data-tint": `${id % AVATAR_TINTS}` };
  return h("span.avatar", attributes, initial.toUpperCase());
}

/** An application's image, or its initial if it has none. */
export const applicationMark = ({ id, name, image }) =>
  image ? h("img.avatar", { src: urlOf(image), alt: "" }) : avatar(name, id);

export const symbolMark = (symbol) => h("span.avatar", icon(symbol));
