import { api } from "../../api.js";
import { button } from "../../ui/buttons.js";
import { confirmFirst, reveal } from "../../ui/dialog.js";
import { selectField } from "../../ui/fields.js";
import { section } from "../../ui/layout.js";
import { snippet } from "../../ui/snippet.js";
import { appriseUrl, curlCommand, shoutrrrUrl } from "./recipes.js";
import { pathOf } from "./requests.js";

const SHORT_TOKEN_LENGTH = 15;

export function tokenStyleField(...firstOptions) {
  const styles = [
    ["hex", "Standard (64 characters)"],
    ["gotify", "Gotify style (15 characters)"],
  ];
  return selectField("Token format", "token_style", [...firstOptions, ...styles], {
    hint: "Tools that send through shoutrrr, such as Watchtower, need the Gotify style.",
  });
}

export function revealToken(application, token) {
  reveal(
    `Token for ${application.name}`,
    "Copy it now: it is not shown again. If it is lost, rotate it to get another.",
    snippet("Token", token),
    snippet("Send with curl", curlCommand(application.name, token)),
    snippet("Gotify URL for Apprise", appriseUrl(token)),
    token.length === SHORT_TOKEN_LENGTH && snippet("Gotify URL for shoutrrr", shoutrrrUrl(token)),
  );
}

export function tokenSection(application) {
  const rotate = () =>
    confirmFirst({
      title: "Rotate the token?",
      text: "The current one stops working at once. Every sender will need the new one.",
      fields: tokenStyleField(["", "Same as now"]),
      submit: "Rotate token",
      onSubmit: ({ token_style }) =>
        api.post(`${pathOf(application)}/token`, token_style ? { token_style } : {}),
      onDone: ({ token }) => revealToken(application, token),
    });

  return section({
    title: "Token",
    lead: "It is shown only when it is made. Rotate it if it is lost or has leaked.",
    action: button("Rotate token", rotate, { symbol: "key" }),
  });
}
