const { userAgent, maxTouchPoints } = navigator;

// An iPad calls itself a Mac.
const isIpad = /iPad/.test(userAgent) || (/Macintosh/.test(userAgent) && maxTouchPoints > 1);

export const isIos = isIpad || /iPhone/.test(userAgent);

export const isInstalled = () => matchMedia("(display-mode: standalone)").matches;

// Most browsers also name the ones that they descend from, so the order matters.
const BROWSERS = { Edge: /Edg/, Firefox: /Firefox|FxiOS/, Chrome: /Chrom|CriOS/, Safari: /Safari/ };
const SYSTEMS = {
  iPhone: /iPhone/,
  Android: /Android/,
  Windows: /Windows/,
  Mac: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

const firstOf = (patterns) => Object.keys(patterns).find((name) => patterns[name].test(userAgent));

/** Such as "Firefox on Android", to tell this browser from the user's others. */
export function deviceName() {
  const program = isInstalled() ? "Hearye" : (firstOf(BROWSERS) ?? "Browser");
  const system = isIpad ? "iPad" : firstOf(SYSTEMS);
  return system ? `${program} on ${system}` : program;
}
