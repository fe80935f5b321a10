import { api } from "../../api.js";
import { DESTINATIONS, turnPushOff } from "../../push/subscription.js";
import { button } from "../../ui/buttons.js";
import { ask, confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { badge, row, symbolMark } from "../../ui/layout.js";
import { relativeTime } from "../../ui/time.js";
import { toast } from "../../ui/toast.js";
import { asSentence } from "../../wording.js";
import { describeRules, ruleFields, rulesIn } from "./rules.js";

const SYMBOLS = { push: "bell", email: "unread", apprise: "chat" };

export function destinationRow(destination, refresh) {
  const { id, kind, name, label, failing, isHere } = destination;
  const [path, title] = [`${DESTINATIONS}/${id}`, name || label || kind];

  async function test() {
    const { delivered, last_error } = await api.post(`${path}/test`).finally(refresh);
    if (!delivered) throw new Error(`the test failed: ${last_error}`);
    toast("Test sent.");
  }

  const edit = () =>
    ask({
      title: `Rules for ${title}`,
      fields: ruleFields(destination),
      submit: "Save rules",
      onSubmit: (values) => api.put(path, rulesIn(values)),
      onDone: refresh,
    });

  const remove = () =>
    confirmFirst({
      title: `Delete ${title}?`,
      text: "Nothing more is sent there. Your inbox is not affected.",
      submit: "Delete destination",
      onSubmit: () => (isHere ? turnPushOff() : api.delete(path)),
      onDone: refresh,
    });

  const element = row({
    mark: symbolMark(SYMBOLS[kind] ?? "send"),
    title: [
      h("bdi", title),
      isHere && badge("This device", "accent"),
      failing && badge("Failing", "bad"),
    ],
    detail: [
      h(
        "p",
        [name && kind !== "push" && label, ...describeRules(destination)]
          .filter(Boolean)
          .join(" · "),
      ),
      h("p", lastAttempt(destination)),
    ],
    actions: [
      button("Test", test, { kind: "quiet", name: `Test ${title}` }),
      button("Rules", edit, { kind: "quiet", name: `Rules for ${title}` }),
      button("Delete", remove, { kind: "quiet", name: `Delete ${title}` }),
    ],
  });
  element.classList.add("roomy");
  return element;
}

// The server's `status` is not used, because it gives its times in UTC.
function lastAttempt({ failing, last_success_at: succeeded, last_failure_at: failed, last_error }) {
  const success = succeeded && ["Last delivered ", relativeTime(succeeded), "."];
  if (!failing) return success || "Nothing has been sent yet.";
  const failure = ["Failed ", relativeTime(failed), `. ${asSentence(last_error)} `];
  return [h("span.failed", failure), success];
}
