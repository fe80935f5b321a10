import { api } from "../../api.js";
import { markInboxStale } from "../../live/unread.js";
import { button, whileBusy } from "../../ui/buttons.js";
import { fill, h } from "../../ui/element.js";
import { applicationMark, section } from "../../ui/layout.js";
import { toast, toastFailure } from "../../ui/toast.js";
import { pathOf } from "./requests.js";

const MOST_BYTES = 1_000_000;
const SHRUNK_PIXELS = 256;

export function imageSection(application) {
  const path = `${pathOf(application)}/image`;
  const mark = h("span");
  const chooser = h("input", {
    type: "file",
    accept: "image/png,image/jpeg,image/gif,image/webp",
    hidden: true,
    onchange: () => whileBusy(uploader, upload).catch(toastFailure),
  });
  const uploader = button("Upload image", () => chooser.click());
  const remover = button("Remove", remove, { kind: "quiet", name: "Remove image" });

  function draw(latest) {
    fill(mark, applicationMark(latest));
    remover.hidden = !latest.image;
  }

  async function upload() {
    const [file] = chooser.files;
    // Unless the input is cleared, choosing the same file again fires no `change` event.
    chooser.value = "";
    if (!file) return;
    const body = new FormData();
    body.append("file", file.size > MOST_BYTES ? await shrink(file) : file, file.name);
    draw(await api.post(path, body));
    markInboxStale();
    toast("Image saved.");
  }

  async function remove() {
    draw(await api.delete(path));
    markInboxStale();
    uploader.focus();
  }

  draw(application);
  return section({
    title: "Image",
    lead: "Shown beside its notifications. PNG, JPEG, GIF or WebP.",
    action: h("div.actions", mark, uploader, remover, chooser),
  });
}

// A photo is far larger than the server takes, and than an icon needs.
async function shrink(file) {
  const picture = await createImageBitmap(file).catch(() => {
    throw new Error("the file must be a PNG, JPEG, GIF or WebP image");
  });
  const scale = Math.min(1, SHRUNK_PIXELS / Math.max(picture.width, picture.height));
  const [width, height] = [picture.width, picture.height].map((side) => Math.ceil(side * scale));
  const canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext("2d");
  context.imageSmoothingQuality = "high";
  context.drawImage(picture, 0, 0, width, height);
  return canvas.convertToBlob();
}
