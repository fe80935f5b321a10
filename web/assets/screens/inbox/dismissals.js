import { recallJson, remember } from "../../storage.js";

const MOST_KEPT = 200;

// Changes with an edit, which is what brings a dismissed announcement back.
function editionOf({ id, title, content, level, start_at, end_at }) {
  let hash = 0;
  for (const character of JSON.stringify([title, content, level, start_at, end_at])) {
    hash = (Math.imul(hash, 31) + character.codePointAt(0)) | 0;
  }
  return `${id}:${hash}`;
}

// It is dismissed as of each of its updates, so a new one brings it back and a deleted one does not.
function versionsOf(announcement) {
  const edition = editionOf(announcement);
  return [edition, ...(announcement.updates ?? []).map(({ id }) => `${edition}:${id}`)];
}

/** The announcements that an account has dismissed in this browser. */
export function dismissalsOf(account) {
  const name = `dismissed:${account.id}`;
  const read = () => recallJson(name) ?? [];
  const write = (versions) => remember(name, JSON.stringify(versions.slice(-MOST_KEPT)));
  return {
    name,
    has: (announcement) => read().includes(versionsOf(announcement).at(-1)),
    add: (announcement) => write([...read(), ...versionsOf(announcement)]),
    remove: (announcement) =>
      write(read().filter((each) => !versionsOf(announcement).includes(each))),
  };
}
