import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { fill, h } from "../../ui/element.js";
import { valuesOf } from "../../ui/form.js";
import { prose } from "../../ui/prose.js";
import { formatMoment } from "../../ui/time.js";
import { asSentence } from "../../wording.js";
import { levelBadge } from "./levels.js";
import { ANNOUNCEMENTS } from "./requests.js";

/** Follows the editor's form. The server renders the Markdown, as it will for readers. */
export function previewOf(editor, { archived_at }, signal) {
  const line = h("p.announcement-line");
  const body = h("div");
  const card = h("div.announcement", { dir: "auto" }, line, body);
  const outlook = h("p.hint");
  let rendered;

  async function renderContent() {
    const { content } = valuesOf(editor);
    if (content === rendered) return;
    const answer = content && (await api.post(`${ANNOUNCEMENTS}/preview`, { content }));
    fill(body, prose(answer.content_html ?? ""));
    rendered = content;
  }

  const refresh = refresher(renderContent, signal, (error) => {
    rendered = undefined;
    fill(body, h("p.prose", `No preview. ${asSentence(error.message)}`));
  });

  function draw() {
    const values = valuesOf(editor);
    card.dataset.level = values.level;
    fill(
      line,
      levelBadge(values.level),
      h("strong", values.title || (values.content ? "" : "Your title")),
    );
    fill(
      outlook,
      archived_at ? "Archived: not shown until it is restored." : describeOutlook(values),
    );
    refresh();
  }

  editor.addEventListener("input", draw);
  draw();
  return h(
    "section.preview",
    { "aria-label": "Preview" },
    h("h2.caption", "Preview"),
    card,
    outlook,
  );
}

function describeOutlook({ start_at, end_at }) {
  if (end_at && new Date(end_at) <= Date.now())
    return "The end has passed, so it will not be shown.";
  const isAhead = start_at && new Date(start_at) > Date.now();
  const from = isAhead
    ? `Hidden until ${formatMoment(start_at)}, then public`
    : "Public once saved,";
  return `${from} until ${end_at ? formatMoment(end_at) : "it is archived"}.`;
}
