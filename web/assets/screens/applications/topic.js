import { h } from "../../ui/element.js";
import { checkboxField, textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { icon } from "../../ui/icons.js";
import { section } from "../../ui/layout.js";
import { toast } from "../../ui/toast.js";
import { saveApplication } from "./requests.js";

/** @import { Values } from "../../ui/form.js" */

const OPENINGS = {
  anonymous_send: ["Anyone may send", "For a sender that cannot carry a token."],
  anonymous_read: ["Anyone may read", "For a reader that cannot sign in."],
};

function topicField(options) {
  const plain = { autocapitalize: "none", autocomplete: "off", spellcheck: "false", maxlength: 64 };
  const hint = "Letters, digits, - and _. No two applications on this server share one.";
  return textField("Topic", "topic", { hint, ...plain, ...options });
}

/** @param {Record<string, boolean>} ticked */
function warningFor({ anonymous_send: maySend, anonymous_read: mayRead }) {
  const rights = [
    maySend && "send to everyone who receives this application",
    mayRead && "read all of its messages and files, past ones too",
  ].filter(Boolean);
  const right = rights.join(", and ");
  return right && `With no password, anyone who knows or guesses the topic can ${right}.`;
}

export function topicSection(application) {
  const text = h("span");
  const warning = h("p.notice", { "data-tone": "warning" }, icon("alert"), text);
  const openings = Object.entries(OPENINGS).map(([name, [label, hint]]) =>
    checkboxField(label, name, hint, { checked: application[name], onchange: warn }),
  );
  const element = form({
    fields: [topicField({ value: application.topic, optional: true }), openings, warning],
    submit: "Save topic",
    kind: null,
    onSubmit,
  });

  function ticked() {
    const names = Object.keys(OPENINGS);
    return Object.fromEntries(names.map((name) => [name, element.elements[name].checked]));
  }

  function warn() {
    text.textContent = warningFor(ticked());
    warning.hidden = !text.textContent;
  }

  /** @param {Values} values */
  async function onSubmit({ topic }) {
    // If the boxes were saved without a topic, one that is set later would be open from the start.
    if (!topic.trim() && warningFor(ticked())) throw new Error("topic is needed to let anyone in");
    await saveApplication(application, { topic: topic.trim(), ...ticked() });
    toast("Topic saved.");
  }

  warn();
  const lead = "The name by which ntfy's senders and apps reach this application.";
  return section({ title: "ntfy", lead }, element);
}

/** Asks for a topic, suggesting one made from the application's name. */
export function firstTopicForm(application, onSaved) {
  const words = application.name.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return form({
    fields: topicField({ value: words.join("-").slice(0, 64) }),
    submit: "Set topic",
    kind: null,
    async onSubmit({ topic }) {
      const closed = { anonymous_send: false, anonymous_read: false };
      await saveApplication(application, { topic: topic.trim(), ...closed });
      onSaved();
    },
  });
}
