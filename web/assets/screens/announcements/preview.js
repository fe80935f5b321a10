import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { fill, h } from "../../ui/element.js";
import { select } from "../../ui/fields.js";
import { valuesOf } from "../../ui/form.js";
import { prose } from "../../ui/prose.js";
import { formatMoment } from "../../ui/time.js";
import { asSentence } from "../../wording.js";
import { levelBadge } from "./levels.js";
import { ANNOUNCEMENTS } from "./requests.js";
import { languageName } from "./translations.js";

/** @import { Values } from "../../ui/form.js" */

/**
 * Follows the editor's form. The server renders the Markdown, as it will for readers.
 * @param {HTMLFormElement} editor
 * @param {{ archived_at?: string, [field: string]: unknown }} announcement
 * @param {AbortSignal} signal
 */
export function previewOf(editor, { archived_at }, signal) {
  const line = h("p.announcement-line");
  const body = h("div");
  const card = h("div.announcement", { dir: "auto" }, line, body);
  const outlook = h("p.hint");
  const chooser = h("div");
  let rendered;
  let language = "";

  function wording() {
    const values = valuesOf(editor);
    const translated = JSON.parse(values.translations)[language];
    const text = (name) => (translated?.[name]?.trim() ? translated[name] : values[name]);
    return { title: text("title"), content: text("content") };
  }

  function choose(tag) {
    language = tag;
    draw();
  }

  function drawChooser(tags) {
    if (!tags.includes(language)) language = "";
    if (chooser.dataset.tags !== `${tags}`) {
      const options = [["", "Original"], ...tags.map((tag) => [tag, languageName(tag)])];
      const onchange = ({ target }) => choose(target.value);
      fill(chooser, select(options, { "aria-label": "Language of the preview", onchange }));
      chooser.dataset.tags = tags;
    }
    chooser.querySelector("select").value = language;
    chooser.hidden = !tags.length;
  }

  async function renderContent() {
    const { content } = wording();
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
    drawChooser(Object.keys(JSON.parse(values.translations)));
    const { title, content } = wording();
    card.dataset.level = values.level;
    fill(line, levelBadge(values.level), h("strong", title || (content ? "" : "Your title")));
    fill(
      outlook,
      archived_at ? "Archived: not shown until it is restored." : describeOutlook(values),
    );
    refresh();
  }

  editor.addEventListener("input", draw);
  // The preview shows the language that is being written.
  editor.addEventListener("focusin", ({ target }) => {
    const { lang, name } = /** @type {HTMLInputElement} */ (target);
    if (lang || ["title", "content"].includes(name)) choose(lang);
  });
  draw();
  return h(
    "section.preview",
    { "aria-label": "Preview" },
    h("div.caption", h("h2.caption", "Preview"), chooser),
    card,
    outlook,
  );
}

/** @param {Values} values */
function describeOutlook({ announce_at, start_at, end_at }) {
  if (end_at && new Date(end_at).getTime() <= Date.now())
    return "The end has passed, so it will not be shown.";
  const isAhead = (moment) => new Date(moment).getTime() > Date.now();
  let from = "Public once saved,";
  if (isAhead(start_at) && announce_at) {
    const notice = isAhead(announce_at) ? `from ${formatMoment(announce_at)}` : "once saved";
    from = `Public as upcoming ${notice}, then live from ${formatMoment(start_at)}`;
  } else if (isAhead(start_at)) from = `Hidden until ${formatMoment(start_at)}, then public`;
  return `${from} until ${end_at ? formatMoment(end_at) : "it is archived"}.`;
}
