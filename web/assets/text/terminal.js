// Reads what a program wrote for a terminal.

// A style, another control sequence, a window title or hyperlink, or a short escape. A sequence
// may have been cut off by the end of the text.
const ESCAPE =
  // eslint-disable-next-line no-control-regex -- Control characters are what this finds.
  /\x1b(?:\[([\d;:]*)m|\[[0-?]*[ -/]*[@-~]?|\][^\x07\x1b\n]*\x07?|[ -/]*[0-~])?|[\x01-\x08\x0e-\x1f\x7f]/g;

// Black and white are left to the theme, so that they can be read on either background.
const COLOURS = [undefined, "red", "green", "yellow", "blue", "magenta", "cyan", undefined];

export const hasEscapes = (text) => text.includes("\x1b");

export const withoutEscapes = (text) => text.replace(ESCAPE, "");

/** The visible `text`, and its `runs`: each a style that holds up to the offset `to`. */
export function readTerminal(written) {
  const source = settleReturns(written);
  const runs = [];
  let [text, position, style] = ["", 0, {}];

  function takeUpTo(end) {
    text += source.slice(position, end);
    if (end > position) runs.push({ to: text.length, ...style });
  }

  for (const { 0: escape, 1: codes, index } of source.matchAll(ESCAPE)) {
    takeUpTo(index);
    position = index + escape.length;
    if (codes !== undefined) style = restyle(style, codes);
  }
  takeUpTo(source.length);
  return { text, runs };
}

/** Of a progress bar only the last state is kept. Any other carriage return ends a line. */
function settleReturns(text) {
  const wording = (state) => withoutEscapes(state).replace(/\P{L}/gu, "");
  const isRedrawn = (state, next) =>
    next !== undefined &&
    (!withoutEscapes(state).trim() || (state.includes("%") && wording(state) === wording(next)));
  const settle = (line) =>
    line
      .split("\r")
      .filter(Boolean)
      .filter((state, index, states) => !isRedrawn(state, states[index + 1]))
      .join("\n");
  return text.includes("\r") ? text.split("\n").map(settle).join("\n") : text;
}

function restyle(before, parameters) {
  let style = { ...before };
  // In the form with colons, a colour may leave a part empty: `38:2::255:0:0`.
  const codes = parameters.replaceAll("::", ":").split(/[;:]/).map(Number).values();
  for (const code of codes) {
    const layer = (code >= 40 && code < 50) || code >= 100 ? "background" : "colour";
    if (code === 0) style = {};
    else if (code === 1 || code === 22) style.isBold = code === 1;
    else if (code === 38 || code === 48) style[layer] = extendedColour(codes);
    else if (code === 58) extendedColour(codes);
    else if ((code >= 30 && code < 50) || code >= 90) style[layer] = COLOURS[code % 10];
  }
  return style;
}

/** Takes one of 256 colours, or an RGB one, from `codes`, and names the nearest in the palette. */
function extendedColour(codes) {
  const next = () => codes.next().value ?? 0;
  if (next() === 2) return nearest([next(), next(), next()]);
  const index = next();
  if (index < 16) return COLOURS[index % 8];
  const cube = [36, 6, 1].map((step) => Math.floor((index - 16) / step) % 6);
  return index < 232 ? nearest(cube.map((level) => level * 51)) : undefined;
}

function nearest(channels) {
  const [least, most] = [Math.min(...channels), Math.max(...channels)];
  if (most - least < 40) return undefined;
  const [red, green, blue] = channels.map((channel) => channel > (least + most) / 2);
  return COLOURS[red + 2 * green + 4 * blue];
}
