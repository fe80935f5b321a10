import { api } from "../../api.js";
import { markInboxStale } from "../../live/unread.js";
import { goTo, linkTo } from "../../router.js";
import { setScreenTitle } from "../../shell/title.js";
import { button, linkButton } from "../../ui/buttons.js";
import { confirmFirst } from "../../ui/dialog.js";
import { fill, h } from "../../ui/element.js";
import { checkboxField } from "../../ui/fields.js";
import { screenHeader, section } from "../../ui/layout.js";
import { missingState } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";
import { imageSection } from "./image.js";
import { mutingSection } from "./muting.js";
import { sharePrompt } from "./prompts.js";
import { leaveApplication, listApplications, pathOf, sendTest } from "./requests.js";
import { settingsSection } from "./settings.js";
import { sharingSection } from "./sharing.js";
import { tokenSection } from "./token.js";
import { topicSection } from "./topic.js";
import { waitingSection } from "./waiting.js";
import { webhookSection } from "./webhook.js";

export async function applicationScreen({ account, parameter: id, signal }) {
  const application = (await listApplications()).find((each) => each.id === id);
  if (!application) return missingState("application");
  if (application.pending) {
    const prompt = sharePrompt(application, account, () => goTo("/applications"));
    return [header(application), h("div.card", prompt)];
  }
  if (application.shared_by) {
    return [header(application), mutingSection(application), leavingSection(application, account)];
  }

  const top = h("div", header(application));
  function onSaved() {
    fill(top, header(application));
    setScreenTitle(application.name);
    markInboxStale();
  }

  const topic = h("div", topicSection(application));
  const [webhook, sharing, waiting] = await Promise.all([
    webhookSection(application, signal),
    sharingSection(application, signal),
    waitingSection(signal, id),
  ]);
  return [
    top,
    waiting,
    tokenSection(application, () => fill(topic, topicSection(application))),
    mutingSection(application),
    settingsSection(application, onSaved),
    topic,
    imageSection(application),
    sharing,
    webhook,
    deletingSection(application),
  ];
}

function header(application) {
  const test = () => sendTest(application).then(() => toast("Test sent. It is in your inbox."));
  return screenHeader(application.name, application.description, {
    back: ["Applications", "#/applications"],
    actions: [
      linkButton("Notifications", linkTo("/", { app_id: application.id }), { symbol: "inbox" }),
      !application.shared_by && button("Send a test", test, { kind: "primary", symbol: "send" }),
    ],
  });
}

function deletingSection(application) {
  const remove = () =>
    confirmFirst({
      title: `Delete ${application.name}?`,
      text: "Its token stops working, and its notifications leave every inbox. This cannot be undone.",
      submit: "Delete application",
      onSubmit: () => api.delete(pathOf(application)),
      onDone: () => goTo("/applications"),
    });
  return section({
    title: "Delete",
    lead: "Removes the application with all of its notifications.",
    action: button("Delete application", remove, { kind: "caution" }),
  });
}

function leavingSection(application, account) {
  const leave = () =>
    confirmFirst({
      title: `Leave ${application.name}?`,
      text: "Its notifications leave your inbox. Only its owner can add you again.",
      submit: "Leave application",
      fields: checkboxField(
        `Block ${application.shared_by}`,
        "block",
        "Refuses whatever they share with you later.",
      ),
      onSubmit: (values) => leaveApplication(application, account, "block" in values),
      onDone: () => goTo("/applications"),
    });
  return section({
    title: `Shared by ${application.shared_by}`,
    lead: "You receive what it sends. Only its owner can change it.",
    action: button("Leave", leave, { kind: "caution" }),
  });
}
