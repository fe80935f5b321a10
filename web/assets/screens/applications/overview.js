import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onStream } from "../../live/stream.js";
import { markInboxStale, onUnread, readApplications } from "../../live/unread.js";
import { replaceAddress } from "../../router.js";
import { button } from "../../ui/buttons.js";
import { ask } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { icon } from "../../ui/icons.js";
import { keyedList } from "../../ui/keyed-list.js";
import { applicationMark, badge, row, screenHeader } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { counted } from "../../wording.js";
import { blocksSection } from "./blocks.js";
import { mutedLabel } from "./muting.js";
import { sharePrompts } from "./prompts.js";
import { APPLICATIONS, listApplications } from "./requests.js";
import { namingFields } from "./settings.js";
import { revealToken, tokenStyleField } from "./token.js";
import { waitingSection } from "./waiting.js";

export async function applicationsScreen({ account, query, signal }) {
  const [listed, waiting, blocks] = await Promise.all([
    listApplications(),
    waitingSection(signal),
    blocksSection(signal),
  ]);
  let applications = listed;
  let unread = new Map();

  const list = h("ul.rows");
  const drawRows = keyedList(list, applicationRow);
  const draw = () =>
    drawRows(
      applications
        .filter((each) => !each.pending)
        .map((each) => ({ ...each, unread: unread.get(each.id) })),
    );
  const refresh = refresher(async () => {
    applications = await readApplications();
    draw();
  }, signal);

  onStream(["stale"], refresh, signal);
  onUnread((counts) => {
    unread = new Map(counts.applications.map((each) => [each.id, each.unread]));
    draw();
  }, signal);

  if (query.new && !signal.aborted) {
    replaceAddress("/applications");
    createApplication();
  }

  return [
    screenHeader("Applications", "Each script or service that sends to you has its own token.", {
      actions: button("New application", createApplication, { kind: "primary", symbol: "plus" }),
    }),
    sharePrompts(account, signal),
    h(
      "div.card",
      list,
      emptyState({
        symbol: "application",
        title: "No applications yet",
        text: "Make one for each thing that should reach you, such as a backup job or a monitor. You can then filter, share or revoke each by itself.",
      }),
    ),
    waiting,
    blocks,
  ];
}

function applicationRow(application) {
  const { id, name, description, shared_by, webhook_url, retention_days, unread } = application;
  const { topic, anonymous_send, anonymous_read } = application;
  return row({
    mark: applicationMark(application),
    title: [
      h("a.row-link.name", { href: `#/applications/${id}` }, name),
      unread && badge(`${unread} unread`, "accent"),
      application.muted && badge(mutedLabel(application), "warning"),
      shared_by && badge(`Shared by ${shared_by}`),
      topic && anonymous_send && badge("Anyone may send", "warning"),
      topic && anonymous_read && badge("Anyone may read", "warning"),
      webhook_url && badge("Webhook"),
      retention_days && badge(`Keeps ${counted(retention_days, "day")}`),
    ],
    detail: description,
    actions: icon("forward"),
  });
}

function createApplication() {
  ask({
    title: "New application",
    fields: [namingFields({}), tokenStyleField()],
    submit: "Create application",
    onSubmit: (values) => api.post(APPLICATIONS, values),
    onDone(application) {
      markInboxStale();
      revealToken(application, application.token);
    },
  });
}
