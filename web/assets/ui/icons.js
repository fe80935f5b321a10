const SVG = "http://www.w3.org/2000/svg";

const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const box = (x, y, width, height) =>
  `M${x + 2} ${y}h${width - 4}q2 0 2 2v${height - 4}q0 2-2 2h${4 - width}q-2 0-2-2v${4 - height}q0-2 2-2z`;

// Strokes on a grid of 20 by 20.
const PATHS = {
  alert: `${ring(10, 10, 7.5)}M10 6v4.5M10 13.6v.1`,
  announcement: "M3 8v4h3.5l8 4V4l-8 4zM6.5 12v4.5M17.2 8.5v3",
  application: box(3, 3, 6, 6) + box(11, 3, 6, 6) + box(3, 11, 6, 6) + ring(14, 14, 3),
  archive: "M2.5 4h15v3.5h-15zM4 7.5V16h12V7.5M8 11h4",
  back: "M12 4.5 6.5 10l5.5 5.5",
  bell: "M4 14.5h12l-1.5-2.3V8.5a4.5 4.5 0 0 0-9 0v3.7zM8.5 17h3M10 2.7V4",
  book: "M10 5.5Q7 3.5 3 4v11q4-.5 7 1.5 3-2 7-1.5V4q-4-.5-7 1.5v11",
  chat: "M5 4h10q2 0 2 2v6q0 2-2 2H9.5L6 17v-3H5q-2 0-2-2V6q0-2 2-2z",
  check: "M4.5 10.5l3.7 3.7 7.3-8.2",
  clock: `${ring(10, 10, 7.5)}M10 5.8V10l2.8 1.8`,
  close: "M5.5 5.5l9 9M14.5 5.5l-9 9",
  copy: `${box(7, 7, 10, 10)}M3.5 12.5V5.5q0-2 2-2h7`,
  device: `${box(5.5, 2.5, 9, 15)}M9 14.5h2`,
  download: "M10 3.5v9M6 9l4 4 4-4M4 16.5h12",
  forward: "M8 4.5l5.5 5.5L8 15.5",
  inbox: "M2.5 11 5 4h10l2.5 7v5h-15zM2.5 11H7l1 2h4l1-2h4.5",
  key: `${ring(6.5, 13.5, 3.3)}M9 11l7.5-7.5M13.8 6.2l2.4 2.4`,
  link: "M6 14l8.5-8.5M7.5 5.5h7v7",
  plus: "M10 4.5v11M4.5 10h11",
  retry: "M4 10a6 6 0 1 0 2-4.5L3.8 7.5M3.5 3.5v4.2h4.2",
  search: `${ring(9, 9, 5.3)}M13 13l3.8 3.8`,
  send: "M3.5 3.5 17 10 3.5 16.5 6 10zM6 10h4.5",
  sliders: `M3 6.5h7.5M15 6.5h2M3 13.5h2M9.5 13.5H17${ring(12.8, 6.5, 2.2)}${ring(7.2, 13.5, 2.2)}`,
  trash: "M3.5 5.5h13M8 3h4M5.2 5.5 6 17h8l.8-11.5M8.6 9v4.5M11.4 9v4.5",
  unread: `${box(2.5, 4.5, 15, 11)}M3.5 6l6.5 5 6.5-5`,
  users: `${ring(7.5, 6.7, 3)}M2.2 16.5q.3-4 5.3-4t5.3 4M13.5 4.2q3.5 2.5 0 5M15.3 12.8q2.4 1 2.5 3.7`,
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  const path = document.createElementNS(SVG, "path");
  path.setAttribute("d", PATHS[name]);
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("class", "icon");
  svg.setAttribute("viewBox", "0 0 20 20");
  svg.setAttribute("aria-hidden", "true");
  svg.append(path);
  return svg;
}
