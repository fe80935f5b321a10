import { recallJson, remember } from "../../storage.js";

const MOST_KEPT = 200;

// An edit changes the fingerprint, and so brings a dismissed announcement back.
function fingerprintOf({ id, title, content, level, start_at, end_at }) {
  let hash = 0;
  for (const character of JSON.stringify([title, content, level, start_at, end_at])) {
    hash = (Math.imul(hash, 31) + character.codePointAt(0)) | 0;
  }
  return `${id}:${hash}`;
}

// A dismissal stores one version for each update, and the announcement is hidden while its latest
// version is stored. So a new update brings it back, and deleting an update does not.
function versionsOf(announcement) {
  const fingerprint = fingerprintOf(announcement);
  return [fingerprint, ...(announcement.updates ?? []).map(({ id }) => `${fingerprint}:${id}`)];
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
