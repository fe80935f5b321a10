import { confirmFirst } from "../../ui/dialog.js";
import { h } from "../../ui/element.js";
import { textField } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { section } from "../../ui/layout.js";
import { toast } from "../../ui/toast.js";
import { counted } from "../../wording.js";
import { saveApplication } from "./requests.js";

/** @param {{ name?: string, description?: string }} application */
export const namingFields = ({ name, description }) => [
  textField("Name", "name", { value: name, placeholder: "Nightly backup", autocomplete: "off" }),
  textField("Description", "description", { value: description, optional: true, maxlength: 2000 }),
];

export function settingsSection(application, onSaved) {
  async function save(changes) {
    await saveApplication(application, changes);
    toast("Settings saved.");
    onSaved();
  }

  function onSubmit(values) {
    const days = Number(values.retention_days) || null;
    const changes = { ...values, retention_days: days };
    if (!days || days >= (application.retention_days ?? Infinity)) return save(changes);
    confirmFirst({
      title: `Keep only ${counted(days, "day")}?`,
      text: "Older notifications from this application will be deleted for everyone who has them.",
      submit: "Save and delete older",
      onSubmit: () => save(changes),
    });
  }

  const retention = textField("Days to keep notifications", "retention_days", {
    type: "number",
    min: 1,
    max: 36500,
    value: application.retention_days,
    placeholder: "Forever",
    optional: true,
  });
  const [name, description] = namingFields(application);
  const fields = [h("div.pair", name, retention), description];
  return section(
    { title: "Settings" },
    form({ fields, submit: "Save settings", kind: null, onSubmit }),
  );
}
