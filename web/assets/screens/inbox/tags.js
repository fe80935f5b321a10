import { linkTo } from "../../router.js";
import { h } from "../../ui/element.js";

function tagLink(selector, tag, text) {
  const about = `Show all tagged ${tag}`;
  const href = linkTo("/", { tag });
  return h(selector, { href, dir: "auto", title: about, "aria-label": about }, text);
}

/** The tags that are short codes as `emoji`, and the rest as `labels`. Each filters the inbox. */
export function tagLinks({ tags = [], emoji = {} }) {
  // A plain object would seem to have an emoji for a tag such as "constructor", so this is a Map.
  const known = new Map(Object.entries(emoji));
  const [codes, words] = [true, false].map((is) => tags.filter((tag) => known.has(tag) === is));
  return {
    emoji: codes.map((tag) => [tagLink("a.tag", tag, known.get(tag)), " "]),
    labels: words.map((tag) => tagLink("a.tag.badge", tag, tag)),
  };
}
