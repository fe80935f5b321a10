import { api } from "../../api.js";
import { iconButton } from "../../ui/buttons.js";
import { confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { badge } from "../../ui/layout.js";
import { formatMoment } from "../../ui/time.js";
import { toast } from "../../ui/toast.js";
import { counted } from "../../wording.js";
import { levelBadge } from "./levels.js";
import { pathOf } from "./requests.js";
import { timelineTrack } from "./timeline.js";

export function announcementRow(announcement, refresh) {
  const { announcement_id: id, title, level, tags, archived_at } = announcement;

  async function setArchived(moment, outcome) {
    await api.put(pathOf(announcement), { archived_at: moment });
    toast(outcome);
    refresh();
  }

  const archive = () =>
    setArchived(new Date(), "Archived. You can restore it from the list below.");
  const restore = () => setArchived(null, "Restored.");
  const remove = () =>
    confirmFirst({
      title: "Delete this announcement?",
      text: `“${title}” goes for good. To take it down and keep it, archive it instead.`,
      submit: "Delete",
      onSubmit: () => api.delete(pathOf(announcement)),
      onDone: refresh,
    });

  return h(
    "li.timeline-row",
    h(
      "div.row-text",
      h("a.row-title", { href: `#/announcements/${id}` }, h("span.name", title)),
      h("div.row-detail", describeWindow(announcement)),
      h("div.row-detail", describeOptions(announcement)),
      h(
        "div.badges",
        levelBadge(level),
        tags.map((tag) => badge(tag)),
      ),
    ),
    timelineTrack(announcement),
    h(
      "div.row-actions",
      archived_at
        ? iconButton("retry", `Restore ${title}`, restore)
        : iconButton("archive", `Archive ${title}`, archive),
      iconButton("trash", `Delete ${title}`, remove),
    ),
  );
}

function describeOptions({ announce_at, updates, translations, notify }) {
  const languages = Object.keys(translations ?? {}).length;
  const facts = [
    announce_at && `Notice from ${formatMoment(announce_at)}`,
    updates.length && counted(updates.length, "update"),
    languages && counted(languages, "translation"),
    notify && "Tells subscribers",
  ];
  return facts.filter(Boolean).join(" · ");
}

function describeWindow({ start_at, end_at, archived_at }) {
  if (archived_at) return `Archived ${formatMoment(archived_at)}`;
  if (start_at && end_at) return `${formatMoment(start_at)} – ${formatMoment(end_at)}`;
  if (start_at) return `From ${formatMoment(start_at)}, with no end`;
  return end_at ? `Until ${formatMoment(end_at)}` : "Until it is archived";
}
