import { api } from "../../api.js";
import { markInboxStale } from "../../live/unread.js";
import { button } from "../../ui/buttons.js";
import { confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { counted } from "../../wording.js";

export function bulkActions() {
  let scope = {};

  const markAllRead = () =>
    api.put("api/v1/notification/read", undefined, scope).then(markInboxStale);
  const deleteAll = () =>
    confirmFirst({
      title: scope.app_id ? "Delete all from this application?" : "Delete all notifications?",
      text: "Read or not, they leave your inbox on every device. This cannot be undone.",
      submit: "Delete all",
      onSubmit: () => api.delete("api/v1/notification", scope),
      onDone: markInboxStale,
    });

  const count = h("p", { role: "status" });
  const marker = button("Mark all read", markAllRead, { kind: "quiet", symbol: "check" });
  const deleter = button("Delete all", deleteAll, { kind: "quiet", symbol: "trash" });
  const element = h("div.list-bar", count, marker, deleter);

  function draw({ q, priority, read, app_id }, total) {
    scope = { app_id };
    element.hidden = !total;
    count.textContent = counted(total, "notification");
    // The API narrows these by application only, and they must not reach beyond what is listed.
    marker.hidden = Boolean(q || priority || read === "true");
    deleter.hidden = Boolean(q || priority || read);
  }

  return { element, draw };
}
