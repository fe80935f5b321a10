import { api } from "../../api.js";
import { markInboxStale, onUnread } from "../../live/unread.js";
import { button } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { toast } from "../../ui/toast.js";
import { counted } from "../../wording.js";
import { leaveApplication, pathOf } from "./requests.js";

/** Asks about pending shares. Any user can send many of them, so no more than `most` are shown. */
export function sharePrompts(account, signal, most = Infinity) {
  const list = h("ul.rows", { "aria-label": "Waiting shares" });
  const more = h("a.text-button", { href: "#/applications" });
  const element = h("div.card", list, more);
  const draw = keyedList(list, (each) => h("li", sharePrompt(each, account)));

  onUnread(({ applications }) => {
    const waiting = applications.filter((each) => each.pending);
    draw(waiting.slice(0, most).map(({ id, name, shared_by }) => ({ id, name, shared_by })));
    element.hidden = !waiting.length;
    more.hidden = waiting.length <= most;
    if (!more.hidden) more.textContent = `${counted(waiting.length - most, "more share")} waiting`;
  }, signal);
  return element;
}

export function sharePrompt(application, account, onAnswered) {
  const { name, shared_by: owner } = application;

  async function accept() {
    await api.post(`${pathOf(application)}/accept`);
    markInboxStale();
    toast("Accepted. It can reach your devices.");
    onAnswered?.();
  }

  const decline = (block) => async () => {
    await leaveApplication(application, account, block);
    toast(block ? "Declined and blocked. You can lift that under Applications." : "Declined.");
    onAnswered?.();
  };

  return h(
    "div.share-prompt",
    h(
      "div",
      h(
        "p",
        h("strong", h("bdi", owner)),
        " wants to share ",
        h("strong", h("bdi", name)),
        " with you.",
      ),
      h("p.hint", "It reaches your devices only if you accept."),
    ),
    h(
      "div.actions",
      button("Accept", accept, { kind: "primary" }),
      button("Decline", decline(false)),
      button("Decline and block", decline(true), { kind: "quiet" }),
    ),
  );
}
