import { api } from "../../api.js";
import { refresher, repeatEvery } from "../../live/refreshing.js";
import { onStream } from "../../live/stream.js";
import { withoutEscapes } from "../../text/terminal.js";
import { button } from "../../ui/buttons.js";
import { reveal } from "../../ui/dialog.js";
import { fill, h } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { icon } from "../../ui/icons.js";
import { keyedList } from "../../ui/keyed-list.js";
import { badge, row, section } from "../../ui/layout.js";
import { snippet } from "../../ui/snippet.js";
import { relativeTime } from "../../ui/time.js";
import { toast } from "../../ui/toast.js";
import { asSentence, counted } from "../../wording.js";
import { pathOf, saveApplication } from "./requests.js";

const POLL_MS = 2000;
const STATES = {
  delivered: ["Delivered", "good"],
  pending: ["Retrying", "warning"],
  failed: ["Failed", "bad"],
};

export async function webhookSection(application, signal) {
  const path = `${pathOf(application)}/webhook`;
  /**
   * @type {{ url: string, secret: string, warning?: string, attempts: object[], pending: number,
   *   failed: number, disabled_at: string | null }}
   */
  let webhook;

  async function retry(route) {
    const { queued } = await api.post(`${path}/${route}`);
    toast(`${counted(queued, "delivery", "deliveries")} queued.`);
    refresh();
  }

  const list = h("ul.rows.deliveries", { "aria-label": "Deliveries" });
  const drawRows = keyedList(
    list,
    (each) => deliveryRow(each, retry),
    (each) => each.delivery_id,
  );
  const warning = h("span");
  const notice = h("p.notice", { role: "alert", "data-tone": "warning" }, icon("alert"), warning);
  const summary = h("p");
  const retryAll = button("Retry failed", () => retry("retry"), { kind: "quiet", symbol: "retry" });
  const bar = h("div.list-bar", summary, retryAll);

  async function load() {
    webhook = await api.get(path);
    drawRows(latestOfEachDelivery(webhook.attempts));
    notice.hidden = !webhook.warning;
    const caution = webhook.warning ? asSentence(webhook.warning) : "";
    // An unchanged warning is not rewritten, or a screen reader would repeat it at every poll.
    if (warning.textContent !== caution) warning.textContent = caution;
    fill(summary, summarise(webhook));
    bar.hidden = !webhook.url && !webhook.attempts.length;
    retryAll.hidden = !webhook.failed || !webhook.url;
  }

  async function save(changes) {
    await saveApplication(application, changes);
    toast(changes.webhook_url ? "Webhook saved." : "Webhook turned off.");
    refresh();
  }

  const refresh = refresher(load, signal);
  // No frame reports an attempt, so the list is polled while a delivery is waiting.
  repeatEvery(POLL_MS, () => webhook?.pending && !document.hidden && refresh(), signal);
  onStream(["notification"], () => webhook?.url && refresh(), signal);
  await load();

  const address = textField("Webhook URL", "webhook_url", {
    type: "url",
    value: webhook.url,
    placeholder: "https://example.org/hooks/hearye",
    optional: true,
  });
  const beside = button("Signing secret", () => revealSecret(webhook.secret), {
    kind: "quiet",
    symbol: "key",
  });
  return section(
    { title: "Webhook", lead: "Each notification is also posted to this address, with retries." },
    form({ fields: [address, notice], submit: "Save webhook", kind: null, beside, onSubmit: save }),
    bar,
    list,
  );
}

function revealSecret(secret) {
  const use = "A receiver can check each request with it, using any Standard Webhooks library.";
  reveal("Signing secret", use, snippet("Secret", secret));
}

function summarise({ disabled_at, pending, failed, attempts }) {
  if (disabled_at)
    return "Paused, because the receiver answered 410 Gone. Save or retry to resume.";
  if (pending || failed) return `Deliveries: ${pending} waiting, ${failed} failed`;
  return attempts.length ? "Recent deliveries" : "No deliveries yet. Send a test to see one.";
}

function latestOfEachDelivery(newestFirst) {
  const isLatest = ({ delivery_id }, index) =>
    newestFirst.findIndex((each) => each.delivery_id === delivery_id) === index;
  return newestFirst.filter(isLatest);
}

function deliveryRow(attempt, retry) {
  const { delivery_id, notification_id, state, status_code, error, next_attempt_at } = attempt;
  const title = withoutEscapes(attempt.title ?? "") || `Notification ${notification_id}`;
  const verb = state === "delivered" ? "Resend" : "Retry";
  return row({
    title: [h("span.name", title), badge(...STATES[state])],
    detail: [
      status_code ? `HTTP ${status_code}` : error,
      " · ",
      relativeTime(attempt.attempted_at),
      next_attempt_at && [" · next try ", relativeTime(next_attempt_at)],
    ],
    actions: button(verb, () => retry(`${delivery_id}/retry`), {
      kind: "quiet",
      name: `${verb} ${title}`,
    }),
  });
}
