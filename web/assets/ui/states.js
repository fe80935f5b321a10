import { asSentence } from "../wording.js";
import { button, linkButton } from "./buttons.js";
import { h } from "./element.js";
import { icon } from "./icons.js";

/**
 * @import { Child } from "./element.js"
 * @import { IconName } from "./icons.js"
 * @typedef {{ symbol: IconName, title: string, text: Child, action?: Child }} State
 */

/**
 * @param {"h1" | "h2"} heading
 * @param {State} content
 */
function state(heading, { symbol, title, text, action }) {
  return h(
    "div.state",
    h("span.state-mark", icon(symbol)),
    h(heading, title),
    h("p.lead", text),
    action,
  );
}

/**
 * Stands in for a list with nothing in it, and says how to fill it.
 * @param {State} content
 */
export const emptyState = (content) => state("h2", content);

/**
 * Stands in for a whole screen.
 * @param {State} content
 */
export const screenState = (content) => state("h1", content);

export const loadingState = () => h("div.spinner", { role: "status", "aria-label": "Loading" });

export function missingState(thing) {
  return screenState({
    symbol: "search",
    title: `No such ${thing}`,
    text: "It may have been deleted, or your account may not have access to it.",
    action: linkButton("Go to the inbox", "#/"),
  });
}

export function failureState(error, retry) {
  if (error.status === undefined) reportError(error);
  return screenState({
    symbol: "alert",
    title: "This could not be loaded",
    text: asSentence(error.message),
    action: button("Try again", retry, { symbol: "retry" }),
  });
}
