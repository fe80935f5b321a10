import { h } from "../ui/element.js";
import { icon } from "../ui/icons.js";
import { avatar } from "../ui/layout.js";
import { connectionStatus } from "./connection.js";
import { applicationPlaces, markCurrentPlace, navigation } from "./navigation.js";

const brand = () =>
  h("a.brand", { href: "#/" }, h("img", { src: "assets/icon.svg", alt: "" }), "Hearye");

export function visitorFrame() {
  const outlet = h("main.card");
  return { outlet, frame: h("div.entrance", h("header", brand()), outlet) };
}

export function memberFrame(account, signal) {
  const outlet = h("main.screen", { tabindex: "-1" });
  const sidebar = h(
    "header.sidebar",
    // This is a button, because the router would take a link to a fragment for a route.
    h("button.button.skip", { onclick: () => outlet.focus() }, "Skip to content"),
    brand(),
    connectionStatus(signal),
    h("div.all-places", navigation(account, signal), applicationPlaces(signal)),
    h("a.place.reference", { href: "docs" }, icon("book"), "API reference"),
    h("a.place.bell", { href: "#/destinations", "aria-label": "Destinations" }, icon("bell")),
    h(
      "a.place.account",
      { href: "#/account", "aria-label": `Account: ${account.username}` },
      avatar(account.username, account.id),
      h("span.account-name", account.username),
    ),
  );
  markCurrentPlace(sidebar, signal);
  return { outlet, frame: h("div.shell", sidebar, outlet) };
}
