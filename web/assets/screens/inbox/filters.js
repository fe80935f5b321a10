import { onUnread } from "../../live/unread.js";
import { iconButton } from "../../ui/buttons.js";
import { fill, h } from "../../ui/element.js";
import { segmentedField, select } from "../../ui/fields.js";
import { valuesOf } from "../../ui/form.js";
import { icon } from "../../ui/icons.js";

/** @import { Values } from "../../ui/form.js" */

const TYPING_PAUSE_MS = 200;

const READ_STATES = [
  ["", "All"],
  ["false", "Unread"],
  ["true", "Read"],
];
const PRIORITIES = [
  ["", "Any priority"],
  [10, "Priority 10"],
  ...[9, 8, 7, 6, 5, 4, 3, 2, 1].map((least) => [least, `${least} and above`]),
];

/**
 * The filters in an address, which has the API's names for them. What is not valid is dropped.
 * @param {Values} values
 */
export function filtersIn({ q = "", tag = "", read, app_id, priority, min_priority }) {
  const valid = (value, pattern) => (pattern.test(value) ? value : "");
  return {
    q: q.slice(0, 1000),
    tag: tag.trim().slice(0, 100),
    read: valid(read, /^(true|false)$/),
    app_id: valid(app_id, /^\d{1,15}$/),
    priority: valid(priority, /^(\d|10)$/),
    min_priority: valid(min_priority, /^([1-9]|10)$/),
  };
}

export function filterBar(filters, signal, onChange) {
  let typing;
  const search = h("input", {
    type: "search",
    name: "q",
    dir: "auto",
    value: filters.q,
    maxlength: 1000,
    placeholder: "Search",
    "aria-label": "Search notifications",
  });
  const tagNotice = filters.tag && tagFilter(filters.tag, dropTag);
  const element = h(
    "form.filters",
    { role: "search", oninput, onsubmit: (event) => event.preventDefault() },
    h("div.search", icon("search"), search),
    segmentedField("Show", "read", READ_STATES, { value: filters.read, hideLabel: true }),
    applicationChoice(filters.app_id, signal),
    priorityChoice(filters),
    tagNotice,
  );

  function report() {
    const values = valuesOf(element);
    const [, priority] = values.min_priority.split("=");
    if (!signal.aborted) onChange(filtersIn({ ...values, priority }));
  }

  function oninput({ target }) {
    clearTimeout(typing);
    typing = setTimeout(report, target === search ? TYPING_PAUSE_MS : 0);
  }

  function clear() {
    for (const name of ["q", "app_id", "min_priority"]) element.elements[name].value = "";
    /** @type {HTMLInputElement} */ (element.querySelector("[type=radio]")).checked = true;
    dropTag();
  }

  function dropTag() {
    if (tagNotice) tagNotice.remove();
    search.focus();
    report();
  }

  return { element, clear };
}

function tagFilter(tag, onDrop) {
  return h(
    "p.notice.tag-filter",
    { "data-tone": "accent" },
    h("input", { type: "hidden", name: "tag", value: tag }),
    h("span", "Tagged ", h("strong", h("bdi", tag))),
    iconButton("close", "Show every tag", onDrop),
  );
}

// An address can also ask for one exact priority, which then has a choice of its own.
function priorityChoice({ priority, min_priority }) {
  const exact = priority ? [[`=${priority}`, `Priority ${priority} only`]] : [];
  const value = priority ? `=${priority}` : min_priority;
  return select([...PRIORITIES, ...exact], {
    name: "min_priority",
    value,
    "aria-label": "Priority",
  });
}

function applicationChoice(firstChoice, signal) {
  const choice = h("select", { name: "app_id", "aria-label": "Application" });
  let drawnVersion;

  onUnread(({ applications }) => {
    const chosen = choice.length ? choice.value : firstChoice;
    const labels = new Map([["", "All applications"]]);
    for (const { id, name, unread } of applications) {
      labels.set(id, unread ? `${name} (${unread})` : name);
    }
    if (!labels.has(chosen)) labels.set(chosen, `Application ${chosen}`);
    // Unchanged options are not redrawn, because that would move the highlight in an open list.
    const version = JSON.stringify([...labels]);
    if (version === drawnVersion) return;
    drawnVersion = version;
    const options = [...labels].map(([value, label]) => h("option", { value }, label));
    fill(choice, options).value = chosen;
  }, signal);

  return choice;
}
