import { api } from "../../api.js";
import { DESTINATIONS } from "../../push/subscription.js";
import { serverUrl } from "../../server.js";
import { button, linkButton } from "../../ui/buttons.js";
import { ask, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";
import { row, section, symbolMark } from "../../ui/layout.js";
import { snippet } from "../../ui/snippet.js";
import { ruleFields, rulesIn } from "./rules.js";
import { NEEDS_HTTPS } from "./this-device.js";

const LOOPBACK = /^(127\.[\d.]+|\[::1\]|(.+\.)?localhost)$/;

export function addingSection(account, options, onAdded) {
  const ways = [
    row({
      mark: symbolMark("device"),
      title: "A phone",
      detail: "Open this page there. It needs no app store.",
      actions: button("QR code", showQrCode, { kind: "quiet" }),
    }),
    row({ mark: symbolMark("unread"), title: "Email", ...mailOffer(account, options, onAdded) }),
    account.is_admin &&
      row({
        mark: symbolMark("chat"),
        title: "Chat or SMS",
        detail: "Telegram, Signal, Slack and others, through Apprise.",
        actions: button("Add", () => addApprise(onAdded), { kind: "quiet", name: "Add Apprise" }),
      }),
  ];
  return section({ title: "More ways to reach you" }, h("ul.rows", ways));
}

function mailOffer({ email, is_admin }, { mail }, onAdded) {
  if (!mail) {
    const remedy = is_admin ? "Set SMTP_URL, MAIL_FROM and BASE_URL." : "Ask an administrator.";
    return { detail: `This server sends no mail. ${remedy}` };
  }
  if (!email) {
    return {
      detail: "Confirm an address for your account first.",
      actions: linkButton("Set address", "#/account", { kind: "quiet" }),
    };
  }
  const add = () =>
    ask({
      title: "Add email",
      text: `Notifications go to ${email}.`,
      fields: ruleFields({}),
      submit: "Add destination",
      onSubmit: (values) => api.post(DESTINATIONS, { kind: "email", ...rulesIn(values) }),
      onDone: onAdded,
    });
  return {
    detail: `To ${email}.`,
    actions: button("Add", add, { kind: "quiet", name: "Add email" }),
  };
}

function addApprise(onAdded) {
  const url = textField("Apprise URL", "url", {
    placeholder: "tgram://bot-token/chat-id",
    hint: "It holds a secret, so it is not shown again.",
    autocomplete: "off",
    autocapitalize: "none",
    spellcheck: "false",
  });
  ask({
    title: "Add chat or SMS",
    fields: [url, ruleFields({})],
    submit: "Add destination",
    onSubmit: (values) =>
      api.post(DESTINATIONS, { kind: "apprise", url: values.url, ...rulesIn(values) }),
    onDone: onAdded,
  });
}

async function showQrCode() {
  const title = "Notify a phone";
  if (LOOPBACK.test(serverUrl.hostname)) {
    const text = `Only this computer can reach ${serverUrl.host}. Open Hearye at an HTTPS address that the phone can reach, and the code appears here.`;
    return reveal(title, text);
  }
  const url = `${serverUrl}#/destinations`;
  const { image } = await api.get("api/v1/push/qr", { url });
  reveal(
    title,
    "Scan this with its camera and sign in. On an iPhone, the page then explains how to add Hearye to the Home Screen.",
    !isSecureContext && h("p.notice", { "data-tone": "warning" }, NEEDS_HTTPS),
    h("img.qr-code", { src: image, alt: "A QR code of the address below" }),
    snippet("Address", url),
  );
}
