import { api } from "../../api.js";
import { markInboxStale } from "../../live/unread.js";
import { iconButton } from "../../ui/buttons.js";
import { confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { icon } from "../../ui/icons.js";
import { avatar, badge } from "../../ui/layout.js";
import { prose } from "../../ui/prose.js";
import { relativeTime } from "../../ui/time.js";

const LONG_MESSAGE = { characters: 700, lines: 10 };

export function notificationRow(notification) {
  const { id, app, title, read, priority, url, created_at, expires_at } = notification;
  const path = `api/v1/notification/${id}`;

  const toggleRead = () => api.put(`${path}/${read ? "unread" : "read"}`).then(markInboxStale);
  const remove = () =>
    confirmFirst({
      title: "Delete this notification?",
      text: "It leaves your inbox on every device.",
      submit: "Delete",
      onSubmit: () => api.delete(path),
      onDone: markInboxStale,
    });

  return h(
    "li.notification",
    { "data-unread": !read },
    avatar(app.name, app.id),
    // Gotify's senders may leave the title out.
    h("h2", { dir: "auto" }, title || app.name),
    h(
      "p.notification-facts",
      !read && h("span.unseen", "Unread"),
      h("span", app.name, " · ", relativeTime(created_at)),
      priority >= 7 && badge(`Priority ${priority}`, priority >= 9 ? "bad" : "warning"),
      expires_at && badge(["Expires ", relativeTime(expires_at)]),
    ),
    h("div.notification-body", message(notification), destination(url)),
    h(
      "div.row-actions",
      iconButton(read ? "unread" : "check", read ? "Mark as unread" : "Mark as read", toggleRead),
      iconButton("trash", "Delete", remove),
    ),
  );
}

function message({ message: text, message_html: html }) {
  const body = html ? prose(html) : h("p.plain-text", text);
  body.dir = "auto";
  const { characters, lines } = LONG_MESSAGE;
  if (text.length <= characters && text.split("\n").length <= lines) return body;

  const toggle = h("button.text-button", { onclick: () => fold(!body.matches(".folded")) });
  function fold(isFolded) {
    body.classList.toggle("folded", isFolded);
    toggle.textContent = isFolded ? "Show more" : "Show less";
    toggle.setAttribute("aria-expanded", !isFolded);
  }
  fold(true);
  return [body, toggle];
}

function destination(url) {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) return null;
  const attributes = { href: url, target: "_blank", rel: "noopener noreferrer" };
  return h("a.text-button", attributes, `Open ${new URL(url).host}`, icon("link"));
}
