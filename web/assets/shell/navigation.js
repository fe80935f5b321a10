import { onUnread } from "../live/unread.js";
import { currentRoute } from "../router.js";
import { fill, h } from "../ui/element.js";
import { icon } from "../ui/icons.js";

const place = (label, path, symbol, extra) =>
  h("a.place", { href: `#${path}` }, icon(symbol), h("span", label), extra);

export function navigation(account, signal) {
  const unread = h("span.unread-count");
  const nav = h(
    "nav.places",
    { "aria-label": "Main" },
    place("Inbox", "/", "inbox", unread),
    place("Applications", "/applications", "application"),
    place("Devices", "/devices", "device"),
    account.is_admin && [
      h("p.places-heading", "Administration"),
      place("Announcements", "/announcements", "announcement"),
      place("Users", "/users", "users"),
    ],
  );

  function drawUnread({ total }) {
    fill(unread, total && [total > 999 ? "999+" : `${total}`, h("span.unseen", " unread")]);
  }

  onUnread(drawUnread, signal);
  return nav;
}

export function markCurrentPlace(sidebar, signal) {
  function mark() {
    const here = `#/${currentRoute().path.split("/")[1]}`;
    for (const link of sidebar.querySelectorAll(".place")) {
      link.setAttribute("aria-current", link.hash === here ? "page" : "false");
    }
  }

  mark();
  addEventListener("hashchange", mark, { signal });
}
