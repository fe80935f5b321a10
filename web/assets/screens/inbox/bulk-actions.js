import { api } from "../../api.js";
import { markInboxStale } from "../../live/unread.js";
import { button } from "../../ui/buttons.js";
import { confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { endUndoing } from "../../ui/toast.js";
import { counted } from "../../wording.js";

export function bulkActions() {
  /** @type {import("../../api.js").Query} */
  let scope = {};

  const markAllRead = () =>
    api.put("api/v1/notification/read", undefined, scope).then(markInboxStale);
  const deleteAll = () =>
    confirmFirst({
      title: scope.app_id ? "Delete all from this application?" : "Delete all notifications?",
      text: "Read or not, they leave your inbox on every device. This cannot be undone.",
      submit: "Delete all",
      onSubmit: () => api.delete("api/v1/notification", scope),
      onDone() {
        endUndoing();
        markInboxStale();
      },
    });

  const count = h("p", { role: "status" });
  const marker = button("Mark all read", markAllRead, { kind: "quiet", symbol: "check" });
  const deleter = button("Delete all", deleteAll, { kind: "quiet", symbol: "trash" });
  const element = h("div.list-bar", count, marker, deleter);

  function draw({ read, app_id, ...others }, total) {
    scope = { app_id };
    element.hidden = !total;
    count.textContent = counted(total, "notification");
    // The API can limit these two actions only by application. Under any other filter they are
    // hidden, because they would change notifications that are not listed.
    const isNarrowed = Object.values(others).some(Boolean);
    marker.hidden = isNarrowed || read === "true";
    deleter.hidden = isNarrowed || Boolean(read);
  }

  return { element, draw };
}
