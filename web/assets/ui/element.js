/**
 * The kind of element that a selector makes: for "a.button", an `HTMLAnchorElement`.
 * @template {string} Selector
 * @typedef {Selector extends `${infer Tag}.${string}` ? ElementOf<Tag>
 *   : Selector extends keyof HTMLElementTagNameMap ? HTMLElementTagNameMap[Selector]
 *   : HTMLElement} ElementOf
 */

/** @typedef {Node | string | false | 0 | null | undefined | unknown[]} Child */

/**
 * Makes an element: `h("a.button", { href, onclick }, "Open")`. The attributes are optional.
 *
 * Text only ever becomes text nodes, so nothing that a user wrote can turn into markup.
 * @template {string} Selector
 * @param {Selector} selector
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = /** @type {ElementOf<Selector>} */ (document.createElement(tag));
  if (classes.length) element.className = classes.join(" ");

  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

/**
 * Replaces the children. Lists are flattened, and what is falsy is left out.
 * @template {Element} Parent
 * @param {Parent} element
 */
export function fill(element, ...children) {
  element.replaceChildren();
  // One at a time, because a long log has more nodes than a call can take arguments.
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

let lastId = 0;
export const newId = () => `element-${++lastId}`;
