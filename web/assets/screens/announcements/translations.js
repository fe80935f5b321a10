import { button } from "../../ui/buttons.js";
import { ask } from "../../ui/dialog.js";
import { fill, h, newId } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";

const SUGGESTED = "ar de en es fr he hi it ja ko nl pl pt pt-BR ru sv tr uk zh-Hans zh-Hant";
const NAMES = new Intl.DisplayNames("en", { type: "language", languageDisplay: "standard" });

export function languageName(tag) {
  try {
    return NAMES.of(tag);
  } catch {
    return tag; // The server takes a few tags that browsers do not.
  }
}

function tagIn(text) {
  const typed = text.trim().toLowerCase().replaceAll("_", "-");
  const named = SUGGESTED.split(" ").find((tag) => languageName(tag).toLowerCase() === typed);
  if (named) return named;
  if (!/^[a-z]{2,3}(-[a-z]{4})?(-([a-z]{2}|\d{3}))?$/.test(typed)) {
    throw new Error("language must be a code such as de or pt-BR");
  }
  return new Intl.Locale(typed).baseName;
}

/**
 * A title and a message for each language.
 *
 * The form holds them all as one value, in JSON, so that a draft can bring back a language too.
 */
export function translationFields({ translations }) {
  const stored = h("input", { type: "hidden", name: "translations", onchange: draw });
  stored.value = JSON.stringify(translations ?? {});
  const list = h("div.form.translations");
  const adder = button("Add a translation", add, { symbol: "plus" });
  const read = () => JSON.parse(stored.value);

  function write(tag, texts) {
    stored.value = JSON.stringify({ ...read(), [tag]: texts });
    stored.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function draw() {
    fill(list, Object.entries(read()).map(translation));
  }

  function translation([tag, { title, content }]) {
    const name = languageName(tag);
    const text = (label, key, options) =>
      textField(`${label} in ${name}`, null, {
        optional: true,
        lang: tag,
        oninput: ({ target }) => write(tag, { ...read()[tag], [key]: target.value }),
        ...options,
      });

    function remove() {
      write(tag, undefined);
      draw();
      adder.focus();
    }

    return h(
      "div.form.translation",
      { "data-language": tag },
      text("Title", "title", { value: title, maxlength: 1000, autocomplete: "off" }),
      text("Message", "content", { value: content, rows: 4 }),
      button(`Remove ${name}`, remove, { kind: "quiet", symbol: "trash" }),
    );
  }

  function add() {
    const suggestions = h(
      "datalist",
      { id: newId() },
      SUGGESTED.split(" ").map((tag) => h("option", { value: tag }, languageName(tag))),
    );
    const language = textField("Language", "language", {
      list: suggestions.id,
      hint: "A code such as de or pt-BR.",
      autocomplete: "off",
      autocapitalize: "none",
    });
    ask({
      title: "Add a translation",
      text: "Readers get the nearest language. What is left empty falls back to the original.",
      fields: [language, suggestions],
      submit: "Add",
      onSubmit: (values) => tagIn(values.language),
      onDone(tag) {
        write(tag, read()[tag] ?? {});
        draw();
        list.querySelector(`[data-language="${tag}"]`).querySelector("input").focus();
      },
    });
  }

  draw();
  return [stored, list, h("div.actions", adder)];
}

/** The translations to save: those with any text, or null. */
export function translationsIn(values) {
  const written = Object.entries(JSON.parse(values.translations))
    .map(([tag, texts]) => ({
      tag,
      texts: Object.entries(texts).filter(([, text]) => text?.trim()),
    }))
    .filter(({ texts }) => texts.length)
    .map(({ tag, texts }) => [tag, Object.fromEntries(texts)]);
  return written.length ? Object.fromEntries(written) : null;
}
