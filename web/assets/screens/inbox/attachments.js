import { urlOf } from "../../server.js";
import { h } from "../../ui/element.js";
import { icon } from "../../ui/icons.js";
import { outsideLink } from "../../ui/plain-text.js";
import { fileSize } from "../../wording.js";
import { isWebAddress } from "./links.js";

const RASTER_TYPES = ["image/png", "image/jpeg", "image/gif", "image/webp"];

const isStored = ({ size }) => size !== undefined;
const isPicture = (each) => isStored(each) && RASTER_TYPES.includes(each.type);

// The address is rebuilt, because `url` may use another name for this server, and the content
// policy would block that.
const addressOf = ({ url }) => urlOf(`file/${url.split("/").at(-1)}`);

export function attachmentsOf({ attachments = [] }) {
  const pictures = attachments.filter(isPicture).map(thumbnail);
  const files = attachments.filter((each) => !isPicture(each));
  const links = files.map((each) => (isStored(each) ? download(each) : linkElsewhere(each)));
  return [pictures, links].map((group) => group.some(Boolean) && h("div.enclosed", group));
}

function thumbnail(picture) {
  const src = addressOf(picture);
  const onerror = () => link.replaceWith(download(picture));
  const link = outsideLink(src, h("img", { loading: "lazy", src, alt: picture.name, onerror }));
  link.className = "thumbnail";
  return link;
}

function download(file) {
  const attributes = { href: addressOf(file), download: file.name, title: file.name };
  return h("a.file", attributes, caption("download", file.name, fileSize(file.size)));
}

function linkElsewhere({ name, url }) {
  if (!isWebAddress(url)) return null;
  const link = outsideLink(url, caption("link", name, new URL(url).host));
  link.className = "file";
  return link;
}

const caption = (symbol, name, fact) => [
  icon(symbol),
  h("span", h("bdi", name), " ", h("span.hint", fact)),
];
