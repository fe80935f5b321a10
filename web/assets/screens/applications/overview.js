import { api } from "../../api.js";
import { refresher } from "../../live/refreshing.js";
import { onUnread } from "../../live/unread.js";
import { replaceAddress } from "../../router.js";
import { button } from "../../ui/buttons.js";
import { ask } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { icon } from "../../ui/icons.js";
import { keyedList } from "../../ui/keyed-list.js";
import { avatar, badge, row, screenHeader } from "../../ui/layout.js";
import { emptyState } from "../../ui/states.js";
import { counted } from "../../wording.js";
import { APPLICATIONS, listApplications } from "./requests.js";
import { namingFields } from "./settings.js";
import { revealToken, tokenStyleField } from "./token.js";

export async function applicationsScreen({ query, signal }) {
  let applications = await listApplications();
  let unread = new Map();

  const list = h("ul.rows");
  const drawRows = keyedList(list, applicationRow);
  const draw = () =>
    drawRows(applications.map((each) => ({ ...each, unread: unread.get(each.id) })));
  const refresh = refresher(async () => {
    applications = await listApplications();
    draw();
  }, signal);
  const create = () => createApplication(refresh);

  onUnread((counts) => {
    unread = new Map(counts.applications.map((each) => [each.id, each.unread]));
    draw();
  }, signal);

  if (query.new && !signal.aborted) {
    replaceAddress("/applications");
    create();
  }

  return [
    screenHeader("Applications", "Each script or service that sends to you has its own token.", {
      actions: button("New application", create, { kind: "primary", symbol: "plus" }),
    }),
    h(
      "div.card",
      list,
      emptyState({
        symbol: "application",
        title: "No applications yet",
        text: "Make one for each thing that should reach you, such as a backup job or a monitor. You can then filter, share or revoke each by itself.",
      }),
    ),
  ];
}

function applicationRow({ id, name, description, shared_by, webhook_url, retention_days, unread }) {
  return row({
    mark: avatar(name, id),
    title: [
      h("a.row-link", { href: `#/applications/${id}` }, name),
      unread && badge(`${unread} unread`, "accent"),
      shared_by && badge(`Shared by ${shared_by}`),
      webhook_url && badge("Webhook"),
      retention_days && badge(`Keeps ${counted(retention_days, "day")}`),
    ],
    detail: description,
    actions: icon("forward"),
  });
}

function createApplication(refresh) {
  ask({
    title: "New application",
    fields: [namingFields({}), tokenStyleField()],
    submit: "Create application",
    onSubmit: (values) => api.post(APPLICATIONS, values),
    onDone(application) {
      refresh();
      revealToken(application, application.token);
    },
  });
}
