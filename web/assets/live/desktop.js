import { api } from "../api.js";
import { pushIsOn } from "../push/subscription.js";
import { currentRoute, goTo } from "../router.js";
import { urlOf } from "../server.js";
import { recall, remember } from "../storage.js";
import { withoutEscapes } from "../text/terminal.js";
import { toastFailure } from "../ui/toast.js";
import { counted } from "../wording.js";
import { onStream } from "./stream.js";
import { knownApplications, rereadApplications } from "./unread.js";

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
    // Where push is on, the service worker shows it, by that destination's rules.
    if (isInView || notification.read || !desktopIsOn() || pushIsOn()) return;
    if (gathered.push(notification) === 1) setTimeout(showGathered, GATHER_MS);
  }

  // A muted application or an unaccepted share must not pop up. No frame reports either, so the
  // applications are read again first.
  async function showGathered() {
    const applications = await rereadApplications().catch(knownApplications);
    const audible = applications.filter(({ pending, muted }) => !pending && !muted);
    const accepted = new Map(audible.map((each) => [each.id, each]));
    const notifications = gathered
      .splice(0)
      .map((each) => ({ ...each, app: accepted.get(each.app.id) }));
    if (!signal.aborted) showAll(notifications.filter(({ app }) => app));
  }

  onStream(["notification"], gather, signal);
}

function showAll(notifications) {
  if (notifications.length > MOST_SHOWN_SINGLY) {
    const names = new Set(notifications.map(({ app }) => app.name));
    const summary = { body: [...names].join(", "), tag: "hearye-many" };
    show(counted(notifications.length, "new notification"), summary);
  } else {
    notifications.forEach(showOne);
  }
}

function showOne({ id, title, message, app }) {
  const icon = app.image && urlOf(app.image).href;
  // Every open tab gives it the same tag, so the browser shows it only once.
  const options = { body: withoutEscapes(message), icon, tag: `hearye-${id}` };
  const markRead = () => api.put(`api/v1/notification/${id}/read`).catch(toastFailure);
  show(withoutEscapes(title) || app.name, options, markRead);
}

function show(title, options, onOpen) {
  try {
    const shown = new Notification(title, options);
    shown.onclick = () => {
      window.focus();
      goTo("/");
      shown.close();
      onOpen?.();
    };
  } catch {
    // Browsers on phones grant the permission, then refuse pages that have no service worker.
    turnDesktopOff();
  }
}
