import { api } from "../../api.js";
import { deleteWithUndo } from "../../live/deleting.js";
import { knownApplications, markInboxStale } from "../../live/unread.js";
import { readTerminal, withoutEscapes } from "../../text/terminal.js";
import { button, iconButton } from "../../ui/buttons.js";
import { fill, h } from "../../ui/element.js";
import { applicationMark, badge } from "../../ui/layout.js";
import { plainText } from "../../ui/plain-text.js";
import { prose } from "../../ui/prose.js";
import { MINUTE, relativeTime } from "../../ui/time.js";
import { toastFailure } from "../../ui/toast.js";
import { duration } from "../../wording.js";
import { attachmentsOf } from "./attachments.js";
import { buttonsOf, linkOf } from "./links.js";
import { tagLinks } from "./tags.js";

const LONG_MESSAGE = { characters: 700, lines: 10 };
// A page of whole logs takes seconds to draw, so a folded message is drawn only this far.
const FOLDED_CHARACTERS = 2000;

/**
 * Each repeat replaces the last, so a message that is still here after its interval has stopped
 * repeating. The extra minute allows for a late repeat, and for this clock running ahead.
 */
export const endOfRepeats = ({ repeat, created_at }) =>
  repeat ? Date.parse(created_at) + repeat * 1000 + MINUTE : 0;

/** Adds what a row shows and the server's record lacks, so that a change in it redraws the row. */
export function asListed(notification) {
  const { id, name } = notification.app;
  const { image, pending } = knownApplications().find((each) => each.id === id) ?? {};
  const isRepeating = Date.now() < endOfRepeats(notification);
  return { ...notification, app: { id, name, image, pending }, isRepeating };
}

/** The message is drawn once, so that being marked read neither folds it nor scrolls it back. */
export function notificationRow(first, opened, { isWhole = false } = {}) {
  let notification;
  const path = `api/v1/notification/${first.id}`;
  const [mark, title, facts] = [
    h("div.notification-mark"),
    h("h2", { dir: "auto" }),
    h("p.notification-facts"),
  ];
  const [actions, repeating] = [h("div.row-actions"), h("div")];
  const { emoji, labels } = tagLinks(first);
  const extras = [linkOf(first), attachmentsOf(first), buttonsOf(first)];
  const node = h(
    "li.notification",
    { onclick: open, onauxclick: open },
    mark,
    title,
    facts,
    h("div.notification-body", message(first, isWhole), extras, repeating),
    actions,
  );

  function open(event) {
    const isSecondary = event.type === "auxclick" && event.button !== 1;
    const isOnButton = event.composedPath().some((each) => each === actions || each === repeating);
    if (notification.read || isSecondary || isOnButton || event.target.closest(".tag")) return;
    opened?.add(notification);
    api.put(`${path}/read`).then(markInboxStale, toastFailure);
  }

  async function toggleRead() {
    await api.put(`${path}/${notification.read ? "unread" : "read"}`);
    opened?.remove(notification);
    markInboxStale();
  }

  function update(latest) {
    notification = latest;
    const { app, read } = latest;
    node.toggleAttribute("data-unread", !read);
    fill(mark, applicationMark(app));
    // Gotify's senders may leave the title out.
    const words = withoutEscapes(latest.title) || app.name;
    fill(title, emoji, words);
    fill(facts, factsOf(latest), labels);
    fill(repeating, latest.isRepeating && !read && repeatNotice(latest, toggleRead));
    fill(
      actions,
      iconButton(read ? "unread" : "check", read ? "Mark as unread" : "Mark as read", toggleRead),
      iconButton("trash", "Delete", () => deleteWithUndo(notification, words)),
    );
  }

  update(first);
  return { node, update };
}

function factsOf({ app, read, priority, created_at, expires_at }) {
  return [
    !read && h("span.unseen", "Unread"),
    h("span", h("bdi", app.name), " · ", relativeTime(created_at)),
    priority >= 7 && badge(`Priority ${priority}`, priority >= 9 ? "bad" : "warning"),
    expires_at && badge(["Expires ", relativeTime(expires_at)]),
    app.pending && badge("Share not accepted"),
  ];
}

function repeatNotice({ repeat, first_sent_at }, acknowledge) {
  const since = first_sent_at && [" It first came ", relativeTime(first_sent_at), "."];
  return h(
    "p.notice.repeating",
    { "data-tone": "warning" },
    h("span", `Set to repeat every ${duration(repeat)}.`, since),
    button("Acknowledge", acknowledge),
  );
}

function message({ message: written, message_html: html }, isNeverFolded) {
  const draw = (most) => (html ? prose(html, most) : plainText(written, most));
  if (isNeverFolded) return draw();
  const body = h("div", draw(FOLDED_CHARACTERS));
  let isWhole = written.length <= FOLDED_CHARACTERS;
  const text = html ? written : readTerminal(written).text;
  const { characters, lines } = LONG_MESSAGE;
  if (text.length <= characters && text.split("\n").length <= lines) return body;

  const toggle = h("button.text-button", { onclick: () => fold(!body.matches(".folded")) });
  function fold(isFolded) {
    if (!isFolded && !isWhole) fill(body, draw());
    isWhole ||= !isFolded;
    body.classList.toggle("folded", isFolded);
    toggle.textContent = isFolded ? "Show more" : "Show less";
    toggle.setAttribute("aria-expanded", `${!isFolded}`);
  }
  fold(true);
  return [body, toggle];
}
