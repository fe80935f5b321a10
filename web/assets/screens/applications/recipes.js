import { serverUrl, urlOf } from "../../server.js";

const SHORT_TOKEN_LENGTH = 15;

const isSecure = serverUrl.protocol === "https:";
const place = serverUrl.host + serverUrl.pathname;
const server = serverUrl.href.slice(0, -1);

// A POSIX shell gives no character a meaning between single quotes, except the quote itself.
const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
const inLines = (...parts) => parts.join(" \\\n  ");

const hasLongToken = ({ token }) => token.length !== SHORT_TOKEN_LENGTH;
const hookUrl = (token, format) => urlOf(format ? `hook/${format}` : "hook", { token }).href;
const curlToMessage = (token) => [
  `curl ${shellQuoted(urlOf("message").href)}`,
  `-H ${shellQuoted(`X-App-Token: ${token}`)}`,
];

function curl({ name, token }) {
  const body = JSON.stringify({ title: "Hello", message: `Sent by ${name}` });
  const json = ["-H 'Content-Type: application/json'", `-d ${shellQuoted(body)}`];
  return [["Send with curl", inLines(...curlToMessage(token), ...json)]];
}

function cron({ token }) {
  const alarm = "-d 'title=A nightly job has stopped' -d 'message=No success for 25 hours'";
  const timing = "-d priority=8 -d key=nightly -d delay=90000";
  const command = [...curlToMessage(token), "-fsS -o /dev/null", alarm, timing].join(" ");
  // To cron, a bare percent sign ends the command.
  const line = `0 3 * * * your-job && ${command.replaceAll("%", "\\%")}`;
  const hint = "Each success puts the alarm off by 25 hours. Give each job a key of its own.";
  return [["Line for the crontab", line, hint]];
}

function gotify(application) {
  const advice = hasLongToken(application) ? " If it fails, rotate to a Gotify style token." : "";
  return [["Server URL", server, `Give it the token above as its application token.${advice}`]];
}

// shoutrrr's Gotify service takes only tokens of Gotify's shape, so others use its ntfy service.
function shoutrrr({ token, topic }) {
  const url = hasLongToken({ token })
    ? `ntfy://:${token}@${place}ntfy/${topic}${isSecure ? "" : "?scheme=http"}`
    : `gotify://${place}${token}${isSecure ? "" : "?disabletls=yes"}`;
  return [["URL for shoutrrr", url, "In Watchtower, this is WATCHTOWER_NOTIFICATION_URL."]];
}

// Under /ntfy every topic works, even one that is named like a page of Hearye's.
function ntfy({ token, topic }) {
  const url = urlOf(`ntfy/${topic}`).href;
  const command = inLines(
    `curl ${shellQuoted(url)}`,
    `-H ${shellQuoted(`Authorization: Bearer ${token}`)}`,
    "-H 'Title: Hello' -H 'Tags: tada' -d 'It works'",
  );
  const hint = "A sender gives the token as its access token. An app signs in as you, to read.";
  return [
    ["Server URL", urlOf("ntfy").href, hint],
    ["Topic name", topic],
    ["Send with curl", command],
  ];
}

const alertmanagerReceiver = (token) => `receivers:
  - name: hearye
    webhook_configs:
      - url: ${JSON.stringify(hookUrl(token, "alertmanager"))}
        send_resolved: true`;

const homeAssistantNotifier = (token) => `notify:
  - name: hearye
    platform: rest
    resource: ${JSON.stringify(urlOf("message").href)}
    method: POST_JSON
    headers:
      X-Gotify-Key: "${token}"
    title_param_name: title
    data:
      priority: 5`;

const only = (label, textFor, hint) => (application) => [[label, textFor(application.token), hint]];
const webhook = (format, hint) => only("Webhook URL", (token) => hookUrl(token, format), hint);

/**
 * The choices under "What will send?". `snippets` takes an application with its `token`, and gives
 * a list of `[label, text, hint]`. Where `needsTopic` returns true, a topic is asked for first.
 */
export const SENDERS = [
  { name: "curl or a script", snippets: curl },
  { name: "cron, with a dead man's switch", snippets: cron },
  { name: "A Gotify sender", snippets: gotify },
  {
    name: "Apprise",
    snippets: only("URL for Apprise", (token) => `gotify${isSecure ? "s" : ""}://${place}${token}`),
  },
  { name: "shoutrrr or Watchtower", snippets: shoutrrr, needsTopic: hasLongToken },
  { name: "An ntfy sender or app", snippets: ntfy, needsTopic: () => true },
  {
    name: "Alertmanager",
    snippets: only("For alertmanager.yml", alertmanagerReceiver, "Then route alerts to hearye."),
  },
  { name: "Grafana", snippets: webhook("grafana", "Add a contact point of the type Webhook.") },
  {
    name: "A Slack-style webhook",
    snippets: webhook("slack", "Paste it where the tool asks for Slack's incoming webhook."),
  },
  {
    name: "A Discord-style webhook",
    snippets: webhook("discord", "Paste it where the tool asks for Discord's webhook."),
  },
  {
    name: "GitHub, Gitea or Forgejo",
    snippets: webhook(null, "Add it under the repository's Settings, Webhooks, with JSON content."),
  },
  {
    name: "Home Assistant",
    snippets: only("For configuration.yaml", homeAssistantNotifier, "It becomes notify.hearye."),
  },
  {
    name: "Uptime Kuma",
    snippets: only("Server URL", () => server, "Choose the type Gotify, with the token above."),
  },
  {
    name: "Any other webhook",
    snippets: webhook(null, "Its fields become a list. Add &title={alarm.name} to pick a title."),
  },
];
