import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { fill, h } from "../../ui/element.js";
import { valuesOf } from "../../ui/form.js";
import { asSentence, counted } from "../../wording.js";
import { ANNOUNCEMENTS } from "./requests.js";

const LIST = new Intl.ListFormat("en-GB");

/** A sentence that says how many will be told of an announcement with these tags. */
export async function describeAudience(tags) {
  const { email, push, destinations, total } = await api.get(`${ANNOUNCEMENTS}/audience`, { tags });
  if (!total) return "There is nobody to tell yet.";
  const parts = [
    email && counted(email, "mail address", "mail addresses"),
    push && counted(push, "browser"),
    destinations && counted(destinations, "user's destination", "users' destinations"),
  ].filter(Boolean);
  if (parts.length === 1) return `${parts[0]} will be told.`;
  return `${total.toLocaleString("en")} will be told: ${LIST.format(parts)}.`;
}

/** Says how many will be told while `notify` is ticked, and follows the tags as they are typed. */
export function audienceNotice(editor, signal) {
  const notice = h("p.notice.audience", { role: "status", "data-tone": "accent" });
  let countedFor;

  function wanted() {
    const { notify, tags } = valuesOf(editor);
    return notify ? tags : null;
  }

  async function count() {
    const tags = wanted();
    if (tags === countedFor) return;
    fill(notice, tags !== null && (await describeAudience(tags)));
    countedFor = tags;
  }

  const refresh = refresher(count, signal, (error) => {
    countedFor = undefined;
    fill(notice, `Those who will be told could not be counted. ${asSentence(error.message)}`);
  });
  editor.addEventListener("input", refresh);
  refresh();
  return notice;
}
