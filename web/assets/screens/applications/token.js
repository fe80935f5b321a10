import { api } from "../../api.js";
import { button } from "../../ui/buttons.js";
import { confirmFirst, reveal } from "../../ui/dialog.js";
import { fill, h } from "../../ui/element.js";
import { selectField } from "../../ui/fields.js";
import { section } from "../../ui/layout.js";
import { snippet } from "../../ui/snippet.js";
import { SENDERS } from "./recipes.js";
import { pathOf } from "./requests.js";
import { firstTopicForm } from "./topic.js";

export function tokenStyleField(...firstOptions) {
  const styles = [
    ["hex", "Standard (64 characters)"],
    ["gotify", "Gotify style (15 characters)"],
  ];
  return selectField("Token format", "token_style", [...firstOptions, ...styles], {
    hint: "Some Gotify senders, such as shoutrrr's, take only the Gotify style.",
  });
}

/** Shows a new token and how to send with it. `onTopicSet` is called if a topic is set there. */
export function revealToken(application, token, onTopicSet) {
  const names = SENDERS.map(({ name }, index) => [index, name]);
  const question = selectField("What will send?", "sender", names);
  const [choice, recipe] = [question.querySelector("select"), h("div.form")];

  function draw() {
    const { snippets, needsTopic } = SENDERS[choice.value];
    const given = { ...application, token };
    if (application.topic || !needsTopic?.(given)) {
      return fill(recipe, snippets(given).map(asSnippet));
    }
    const lead = h("p.lead", "It sends to a topic, and this application has none yet.");
    fill(recipe, lead, firstTopicForm(application, showWithTopic));
  }

  function showWithTopic() {
    draw();
    choice.focus();
    onTopicSet?.();
  }

  choice.addEventListener("change", draw);
  draw();
  reveal(
    `Token for ${application.name}`,
    "Copy it now: it is not shown again. If it is lost, rotate it to get another.",
    snippet("Token", token),
    question,
    recipe,
  );
}

const asSnippet = (parts) => snippet(...parts);

export function tokenSection(application, onTopicSet) {
  const rotate = () =>
    confirmFirst({
      title: "Rotate the token?",
      text: "The current one stops working at once. Every sender will need the new one.",
      fields: tokenStyleField(["", "Same as now"]),
      submit: "Rotate token",
      onSubmit: ({ token_style }) =>
        api.post(`${pathOf(application)}/token`, token_style ? { token_style } : {}),
      onDone: ({ token }) => revealToken(application, token, onTopicSet),
    });

  return section({
    title: "Token",
    lead: "It is shown only when it is made. Rotate it if it is lost or has leaked.",
    action: button("Rotate token", rotate, { symbol: "key" }),
  });
}
