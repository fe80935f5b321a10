import { currentRoute, goTo } from "../router.js";
import { recall, remember } from "../storage.js";
import { counted } from "../wording.js";
import { onStream } from "./stream.js";

const GATHER_MS = 300;
const MOST_SHOWN_SINGLY = 3;

const isAvailable = () => isSecureContext && "Notification" in window;

export const desktopIsOn = () =>
  recall("desktop") === "on" && isAvailable() && Notification.permission === "granted";

export const turnDesktopOff = () => remember("desktop", null);

export async function turnDesktopOn() {
  if (!isAvailable()) {
    throw new Error("desktop notifications need HTTPS and a browser that supports them");
  }
  if ((await Notification.requestPermission()) !== "granted") {
    throw new Error("the browser blocks notifications from this site; allow them in its settings");
  }
  remember("desktop", "on");
}

export function watchForDesktop(signal) {
  const gathered = [];

  function gather({ notification }) {
    const isInView = document.hasFocus() && currentRoute().path === "/";
    if (isInView || notification.read || !desktopIsOn()) return;
    if (gathered.push(notification) === 1) setTimeout(() => showAll(gathered.splice(0)), GATHER_MS);
  }

  onStream(["notification"], gather, signal);
}

function showAll(notifications) {
  if (notifications.length > MOST_SHOWN_SINGLY) {
    const names = new Set(notifications.map(({ app }) => app.name));
    show(counted(notifications.length, "new notification"), [...names].join(", "), "many");
  } else {
    for (const { id, title, message, app } of notifications) show(title || app.name, message, id);
  }
}

function show(title, body, name) {
  try {
    // With one tag, several open tabs show it once.
    const shown = new Notification(title, { body, tag: `hearye-${name}` });
    shown.onclick = () => {
      window.focus();
      goTo("/");
      shown.close();
    };
  } catch {
    // Browsers on phones grant the permission, then refuse pages that have no service worker.
    turnDesktopOff();
  }
}
