import { onStream } from "../live/stream.js";

let screen = "";
let unread = 0;

function draw() {
  document.title = `${unread ? `(${unread.toLocaleString()}) ` : ""}${screen} · Hearye`;
}

export function setScreenTitle(title) {
  screen = title;
  draw();
}

onStream(["unread"], ({ total }) => {
  unread = total;
  if (screen) draw();
  // This puts the count on an installed app's icon. It fails where the user has not allowed that.
  navigator.setAppBadge?.(total).catch(() => {});
});
