const CONTROLS = "a[href], button, summary";

/**
 * Makes a function that draws records into `list`.
 *
 * A row whose record has not changed is left alone, so a live update takes neither the reader's
 * selection nor the keyboard's place. `drawRow` gives an element, or `{ node, update }` for a row
 * that follows its record in place.
 */
export function keyedList(list, drawRow, keyOf = (record) => record.id) {
  let rows = new Map();

  function newRow(record) {
    const drawn = drawRow(record);
    return drawn instanceof Element ? { node: drawn } : drawn;
  }

  return (records) => {
    const focus = describeFocus(list);
    const before = rows;
    rows = new Map();
    for (const record of records) {
      const [key, version] = [keyOf(record), JSON.stringify(record)];
      const known = before.get(key);
      if (known?.version !== version) known?.update?.(record);
      const row = known?.version === version || known?.update ? known : newRow(record);
      rows.set(key, Object.assign(row, { version }));
    }
    for (const [key, row] of before) if (rows.get(key) !== row) row.node.remove();
    [...rows.values()].forEach(({ node }, index) => {
      if (list.children[index] !== node) list.insertBefore(node, list.children[index] ?? null);
    });
    if (focus && !list.contains(document.activeElement)) restoreFocus(list, focus);
  };
}

// Controls are counted from the end of the row, because every row has its action buttons there.
function describeFocus(list) {
  const active = document.activeElement;
  const row = [...list.children].findIndex((child) => child.contains(active));
  if (row < 0) return null;
  const controls = [...list.children[row].querySelectorAll(CONTROLS)];
  return { row, control: controls.indexOf(active) - controls.length };
}

function restoreFocus(list, { row, control }) {
  const nearest = list.children[row] ?? list.lastElementChild;
  const controls = [...(nearest?.querySelectorAll(CONTROLS) ?? [])];
  (controls.at(control) ?? document.querySelector("h1"))?.focus({ preventScroll: true });
}
