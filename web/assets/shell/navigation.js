import { onUnread } from "../live/unread.js";
import { currentRoute, linkTo, onAddressChange } from "../router.js";
import { fill, h } from "../ui/element.js";
import { icon } from "../ui/icons.js";
import { keyedList } from "../ui/keyed-list.js";
import { applicationMark } from "../ui/layout.js";

const place = (label, path, symbol, extra) =>
  h("a.place", { href: `#${path}` }, icon(symbol), h("span", label), extra);

const unreadLabel = (count) =>
  count && [count > 999 ? "999+" : `${count}`, h("span.unseen", " unread")];

export function navigation(account, signal) {
  const unread = h("span.unread-count");
  const destinations = place("Destinations", "/destinations", "bell");
  // A phone's bottom bar is full, so there the bell is in the bar above.
  destinations.classList.add("wide-only");
  const nav = h(
    "nav.places",
    { "aria-label": "Main" },
    place("Inbox", "/", "inbox", unread),
    place("Applications", "/applications", "application"),
    destinations,
    place("Devices", "/devices", "device"),
    account.is_admin && [
      h("p.places-heading", "Administration"),
      place("Announcements", "/announcements", "announcement"),
      place("Users", "/users", "users"),
    ],
  );

  onUnread(({ total }) => fill(unread, unreadLabel(total)), signal);
  return nav;
}

/** A link to each application's notifications. */
export function applicationPlaces(signal) {
  const links = h("div");
  const heading = h("p.places-heading", "By application");
  const nav = h("nav.application-places", { "aria-label": "By application" }, heading, links);
  const draw = keyedList(links, applicationPlace);

  onUnread(({ applications }) => {
    const accepted = applications.filter((each) => !each.pending);
    nav.hidden = !accepted.length;
    draw(accepted.sort((one, other) => one.name.localeCompare(other.name)));
    mark(links);
  }, signal);
  return nav;
}

// The link stays the same element, or a count that changed under the pointer would cost a click.
function applicationPlace(application) {
  const [picture, name, count] = [h("span"), h("span.name"), h("span.unread-count")];
  const node = h(
    "a.place",
    { href: linkTo("/", { app_id: application.id }) },
    picture,
    name,
    count,
  );

  function update(latest) {
    fill(picture, applicationMark(latest));
    name.textContent = name.title = latest.name;
    fill(count, unreadLabel(latest.unread));
  }

  update(application);
  return { node, update };
}

export function markCurrentPlace(sidebar, signal) {
  mark(sidebar);
  onAddressChange(() => mark(sidebar), signal);
}

function mark(within) {
  const { path, query } = currentRoute();
  const here = [`#/${path.split("/")[1]}`, linkTo(path, { app_id: query.app_id })];
  for (const link of within.querySelectorAll(".place")) {
    link.setAttribute("aria-current", here.includes(link.hash) ? "page" : "false");
  }
}
