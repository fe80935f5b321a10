import { serverUrl, urlOf } from "../../server.js";

const isSecure = serverUrl.protocol === "https:";
const place = serverUrl.host + serverUrl.pathname;

// A POSIX shell gives no character a meaning between single quotes, except the quote itself.
const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curlCommand(name, token) {
  const body = JSON.stringify({ title: "Hello", message: `Sent by ${name}` });
  return [
    `curl ${shellQuoted(urlOf("message").href)}`,
    `-H ${shellQuoted(`X-App-Token: ${token}`)}`,
    "-H 'Content-Type: application/json'",
    `-d ${shellQuoted(body)}`,
  ].join(" \\\n  ");
}

export const appriseUrl = (token) => `${isSecure ? "gotifys" : "gotify"}://${place}${token}`;

export const shoutrrrUrl = (token) =>
  `gotify://${place}${token}${isSecure ? "" : "?disabletls=yes"}`;
