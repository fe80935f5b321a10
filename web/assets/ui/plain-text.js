import { findLinks } from "../text/links.js";
import { findRows, looksLikeLog } from "../text/logs.js";
import { hasEscapes, readTerminal } from "../text/terminal.js";
import { h } from "./element.js";

export const outsideLink = (href, ...content) =>
  h("a", { href, target: "_blank", rel: "noopener noreferrer" }, content);

/** A text that is not Markdown: sentences, or a log if it looks like one. `most` cuts it short. */
export function plainText(written, most) {
  const isLog = hasEscapes(written) || looksLikeLog(written.split("\n"));
  return isLog ? log(written, most) : h("p.plain-text", { dir: "auto" }, linkedText(written, most));
}

/** Lines wrap, except rows of columns, which scroll sideways together. */
export function log(written, most) {
  const { text, runs } = readTerminal(written);
  const draw = painter(text, runs);
  const lines = text.slice(0, most).trimEnd().split("\n");
  const rows = findRows(lines);
  let end = -1;
  const nodes = lines.map((line, index) => {
    const start = end + 1;
    end = start + line.length;
    return [
      index > 0 && "\n",
      rows[index] ? h("span.columns", draw(start, end)) : draw(start, end),
    ];
  });
  // A log with columns scrolls sideways, and must be focusable for the keyboard to scroll it.
  return h("pre.log", { dir: "ltr", tabindex: rows.includes(true) && "0" }, nodes);
}

/** The nodes for a text, with its addresses as links and its terminal colours shown. */
export function linkedText(written, most = Infinity) {
  const { text, runs } = readTerminal(written);
  return painter(text, runs)(0, Math.min(most, text.length));
}

/** Makes a function that draws `text` from `start` to `end`. Stretches must be drawn in order. */
function painter(text, runs) {
  let current = 0;

  function coloured(from, to) {
    const nodes = [];
    while (from < to) {
      while (runs[current].to <= from) current += 1;
      const end = Math.min(to, runs[current].to);
      nodes.push(styled(text.slice(from, end), runs[current]));
      from = end;
    }
    return nodes;
  }

  return (start, end) => {
    const nodes = [];
    let position = start;
    for (const link of findLinks(text.slice(start, end))) {
      const [from, to] = [start + link.from, start + link.to];
      nodes.push(coloured(position, from), outsideLink(text.slice(from, to), coloured(from, to)));
      position = to;
    }
    return [...nodes, coloured(position, end)].flat();
  };
}

// A background becomes the text's colour, since no palette can keep every pair readable.
function styled(text, { colour, background, isBold }) {
  const ink = background ?? colour;
  return ink || isBold ? h(isBold ? "b" : "span", { "data-ink": ink }, text) : text;
}
