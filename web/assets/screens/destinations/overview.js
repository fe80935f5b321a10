import { api, publicApi } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onInboxChange } from "../../live/unread.js";
import { DESTINATIONS, isThisDevice, keepPushInStep, noteRules } from "../../push/subscription.js";
import { h } from "../../ui/element.js";
import { keyedList } from "../../ui/keyed-list.js";
import { screenHeader, section } from "../../ui/layout.js";
import { addingSection } from "./adding.js";
import { destinationRow } from "./row.js";
import { thisDeviceSection } from "./this-device.js";

export async function destinationsScreen({ signal }) {
  // The account is read again, because its email address may have been confirmed meanwhile.
  const [account, options] = await Promise.all([api.get("auth/me"), publicApi.get("auth/options")]);
  // The list is worth showing even if this fails.
  await keepPushInStep(account).catch(() => {});

  const list = h("ul.rows", { "aria-label": "Destinations" });
  const listed = section({ title: "Your destinations" }, list);
  const draw = keyedList(list, (each) => destinationRow(each, refresh));
  const device = await thisDeviceSection(account, () => refresh());

  async function load() {
    const { destinations } = await api.get(DESTINATIONS);
    noteRules(destinations);
    draw(destinations.map((each) => ({ ...each, isHere: isThisDevice(each) })));
    listed.hidden = !destinations.length;
    device.hidden = destinations.some(isThisDevice);
  }

  const refresh = refresher(load, signal);
  await load();
  onInboxChange(refresh, signal);

  return [
    screenHeader("Destinations", "Where notifications reach you when you are not looking."),
    device,
    listed,
    addingSection(account, options, refresh),
  ];
}
