import { api } from "./api.js";
import { forgetDeletions } from "./live/deleting.js";
import { watchForDesktop } from "./live/desktop.js";
import { openStream } from "./live/stream.js";
import { watchUnread } from "./live/unread.js";
import { keepPushInStep } from "./push/subscription.js";
import { followTaps } from "./push/worker.js";
import { followRoutes } from "./router.js";
import { memberRoutes, visitorRoutes } from "./routes.js";
import { onSessionChange, sessionToken } from "./session.js";
import { memberFrame, visitorFrame } from "./shell/frames.js";
import { applyTheme } from "./theme.js";
import { failureState } from "./ui/states.js";
import { endUndoing } from "./ui/toast.js";
import { watchForUpgrades } from "./upgrades.js";

const root = document.getElementById("console");
let visit;

/** Builds the console for whoever is signed in now, and ends all that ran for the last one. */
async function start() {
  visit?.abort();
  endUndoing();
  forgetDeletions();
  visit = new AbortController();
  const { signal } = visit;

  const mount = ({ frame, outlet }) => {
    root.replaceChildren(frame);
    return outlet;
  };

  if (!sessionToken()) return followRoutes(visitorRoutes, mount(visitorFrame()), { signal });

  try {
    const account = await api.get("auth/me");
    if (signal.aborted) return;
    watchUnread(signal);
    watchForDesktop(signal);
    watchForUpgrades(signal);
    watchPush(account, signal);
    openStream(signal);
    followRoutes(memberRoutes(account), mount(memberFrame(account, signal)), { account, signal });
  } catch (error) {
    if (!signal.aborted) mount(visitorFrame()).append(failureState(error, start));
  }
}

// An installed app is seldom restarted, so push is also checked whenever it comes into view.
function watchPush(account, signal) {
  // After a failure, the next opening tries again.
  const check = () => keepPushInStep(account).catch(() => {});
  document.addEventListener("visibilitychange", () => document.hidden || check(), { signal });
  check();
}

applyTheme();
followTaps();
onSessionChange(start);
start();
