import { h } from "../../ui/element.js";
import { icon } from "../../ui/icons.js";
import { outsideLink } from "../../ui/plain-text.js";

export const isWebAddress = (url) => /^https?:\/\//i.test(url) && URL.canParse(url);

export function linkOf({ url }) {
  if (!isWebAddress(url)) return null;
  const link = outsideLink(url, `Open ${new URL(url).host}`, icon("link"));
  link.className = "text-button";
  return link;
}

export function buttonsOf({ actions = [] }) {
  const buttons = actions.filter(({ url }) => isWebAddress(url)).map(buttonFor);
  return buttons.length > 0 && h("div.enclosed", buttons);
}

function buttonFor({ label, url }) {
  const link = outsideLink(url, h("bdi", label), icon("link"));
  return Object.assign(link, { className: "button", title: new URL(url).host });
}
