import { api, fileApi } from "../../api.js";
import { button } from "../../ui/buttons.js";
import { ask } from "../../ui/dialog.js";
import { fill, h } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";
import { badge, section } from "../../ui/layout.js";
import { toast, toastFailure } from "../../ui/toast.js";
import { counted } from "../../wording.js";
import { ANNOUNCEMENTS } from "./requests.js";

const SUBSCRIBERS = `${ANNOUNCEMENTS}/subscribers`;
const TAGS_SHOWN = 20;

/** The counts of subscribers. The section is hidden while there are none. */
export async function subscribersSection() {
  const counts = h("div.form");
  const action = h("div.actions", button("Export", download), button("Remove an address", remove));
  const lead = "Visitors who subscribed on the public page.";
  const element = section({ title: "Subscribers", lead, action }, counts);

  async function load() {
    const { email, push, unconfirmed, tags } = await api.get(SUBSCRIBERS);
    const totals = [
      counted(email, "mail address", "mail addresses"),
      counted(push, "browser"),
      unconfirmed && `${unconfirmed.toLocaleString("en")} not confirmed yet`,
    ];
    fill(counts, h("p", totals.filter(Boolean).join(" · ")), tagCounts(tags));
    element.hidden = !(email + push + unconfirmed);
  }

  function remove() {
    ask({
      title: "Remove an address",
      text: "It is deleted with all its subscriptions, and gets no more mail.",
      fields: textField("Email address", "email", { inputmode: "email", autocomplete: "off" }),
      submit: "Remove",
      kind: "danger",
      async onSubmit({ email }) {
        const { removed } = await api.post(`${SUBSCRIBERS}/remove`, { email: email.trim() });
        if (!removed) throw new Error("that address is not subscribed");
      },
      onDone() {
        toast("Address removed.");
        load().catch(toastFailure);
      },
    });
  }

  await load();
  return element;
}

// Visitors can make up any number of tags, so only the most followed are shown.
function tagCounts(tags) {
  const ranked = Object.entries(tags).sort(([, one], [, other]) => other - one);
  const tagBadge = ([tag, count]) => badge([h("bdi", tag), `: ${count.toLocaleString("en")}`]);
  return (
    ranked.length &&
    h(
      "div.badges",
      h("span.hint", "For one tag only"),
      ranked.slice(0, TAGS_SHOWN).map(tagBadge),
      ranked.length > TAGS_SHOWN && h("span.hint", `and ${ranked.length - TAGS_SHOWN} more`),
    )
  );
}

// The file is fetched by script, because a plain link could not carry the login's token.
async function download() {
  const href = URL.createObjectURL(await fileApi.get(`${SUBSCRIBERS}/export`));
  h("a", { href, download: "subscribers.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
