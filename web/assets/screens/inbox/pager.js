import { button } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";

export const PAGE_SIZE = 50;

export function pager(onTurn) {
  let start = 0;
  const range = h("p");
  const newer = button("Newer", () => onTurn(start - PAGE_SIZE), { kind: "quiet" });
  const older = button("Older", () => onTurn(start + PAGE_SIZE), { kind: "quiet" });
  const element = h("nav.list-bar.pager", { "aria-label": "Pages" }, range, newer, older);

  function draw({ offset, total, notifications }) {
    const end = offset + notifications.length;
    start = offset;
    element.hidden = total <= PAGE_SIZE;
    range.textContent = `${offset + 1}–${end} of ${total.toLocaleString("en")}`;
    newer.disabled = offset === 0;
    older.disabled = end >= total;
  }

  return { element, draw };
}
