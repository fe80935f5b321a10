import { onUnread } from "../../live/unread.js";
import { button, linkButton } from "../../ui/buttons.js";
import { fill, h } from "../../ui/element.js";
import { emptyState } from "../../ui/states.js";

/** What an inbox with no rows says, which depends on why it has none. */
export function emptyInbox(clearFilters, signal) {
  const element = h("div.when-empty");
  let filters = {};
  let hasApplications = false;
  let shownTitle;

  /** @returns {import("../../ui/states.js").State} */
  function explanation() {
    const { read, ...others } = filters;
    if (Object.values(others).some(Boolean) || read === "true") {
      return {
        symbol: "search",
        title: "Nothing matches",
        text: "The search looks in titles and messages. Try other words, or fewer filters.",
        action: button("Clear filters", clearFilters),
      };
    }
    if (read) return { symbol: "check", title: "All caught up", text: "Nothing is unread." };
    if (hasApplications) {
      return {
        symbol: "inbox",
        title: "Nothing here yet",
        text: "Notifications appear here as soon as one of your applications sends them.",
        action: linkButton("Go to applications", "#/applications"),
      };
    }
    return {
      symbol: "inbox",
      title: "Get your first notification",
      text: "Create an application for a script or a service. You get a token and a command to try, and whatever it sends lands here.",
      action: linkButton("Create an application", "#/applications?new=1", { kind: "primary" }),
    };
  }

  function draw(latest = filters) {
    filters = latest;
    const content = explanation();
    if (content.title !== shownTitle) fill(element, emptyState(content));
    shownTitle = content.title;
  }

  onUnread(({ applications }) => {
    hasApplications = applications.length > 0;
    draw();
  }, signal);

  return { element, draw };
}
