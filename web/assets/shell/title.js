import { onStream } from "../live/stream.js";

let screen = "";
let unread = 0;

function draw() {
  document.title = `${unread ? `(${unread}) ` : ""}${screen} · Hearye`;
}

export function setScreenTitle(title) {
  screen = title;
  draw();
}

onStream(["unread"], ({ total }) => {
  unread = total;
  if (screen) draw();
  // The count on an installed app's icon. A browser that is not allowed to show it refuses.
  navigator.setAppBadge?.(total).catch(() => {});
});
