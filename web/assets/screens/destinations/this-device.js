import { isInstalled, isIos } from "../../device.js";
import { turnPushOn } from "../../push/subscription.js";
import { canPush, preparePush } from "../../push/worker.js";
import { button } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { section } from "../../ui/layout.js";
import { toast } from "../../ui/toast.js";
import { asSentence } from "../../wording.js";

const title = "This device";

export const NEEDS_HTTPS =
  "Browsers allow push only over HTTPS, and this address is plain http. Put Hearye behind a proxy with a certificate, such as Caddy or Tailscale Serve, and open that address. Email and Gotify's Android app work without one.";

/** Offers push in one tap, or says what stands in its way. */
export async function thisDeviceSection(account, onAdded) {
  if (!isSecureContext) return section({ title, lead: NEEDS_HTTPS });
  if (isIos && !isInstalled()) {
    const lead = "An iPhone or iPad notifies you only once Hearye is on its Home Screen.";
    return section({ title, lead }, homeScreenSteps());
  }
  const obstacle = obstacleInBrowser();
  if (obstacle) return section({ title, lead: obstacle });

  let prepared;
  try {
    prepared = await preparePush();
  } catch ({ message }) {
    return section({ title, lead: `Push could not be set up here. ${asSentence(message)}` });
  }

  async function turnOn() {
    await turnPushOn(account, prepared);
    toast("This device will be notified, even with Hearye closed.");
    onAdded();
  }

  return section({
    title,
    lead: "Get notifications here, even while Hearye is closed.",
    action: button("Notify me on this device", turnOn, { kind: "primary", symbol: "bell" }),
  });
}

function obstacleInBrowser() {
  if (!canPush()) {
    return isIos
      ? "Push needs iOS 16.4 or later."
      : "This browser has no push. A private window usually has none.";
  }
  if (Notification.permission !== "denied") return null;
  const place = isIos ? "Settings, under Notifications" : "the browser's settings for this site";
  return `Notifications from Hearye are blocked. Allow them in ${place}, then open this page again.`;
}

function homeScreenSteps() {
  return h(
    "ol.steps",
    h("li", "Tap ", h("strong", "Share"), ", then ", h("strong", "Add to Home Screen"), "."),
    h("li", "Open Hearye from the Home Screen, and sign in."),
    h("li", "Tap the bell, then ", h("strong", "Notify me on this device"), "."),
  );
}
