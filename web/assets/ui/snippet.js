import { button } from "./buttons.js";
import { fill, h } from "./element.js";
import { icon } from "./icons.js";

/** Text to be copied, such as a token or a command. */
export function snippet(label, text, hint) {
  // A text of several lines scrolls sideways, and must be focusable for the keyboard to scroll it.
  const code = text.includes("\n") ? h("code.lines", { tabindex: "0" }, text) : h("code", text);
  const outcome = h("span.hint", { role: "status" });
  const copier = button("Copy", copy, { kind: "quiet", symbol: "copy", name: `Copy: ${label}` });

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      fill(outcome, icon("check"), "Copied");
    } catch {
      // Pages served over plain HTTP have no clipboard.
      getSelection().selectAllChildren(code);
      fill(outcome, "Selected, ready to copy");
    }
    setTimeout(() => fill(outcome), 4000);
  }

  return h(
    "div.snippet",
    { role: "group", "aria-label": label },
    h("div.caption", h("span", label), outcome, copier),
    h("pre", code),
    hint && h("p.hint", hint),
  );
}
