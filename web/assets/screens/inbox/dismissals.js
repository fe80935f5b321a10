import { recallJson, remember } from "../../storage.js";

const MOST_KEPT = 200;

// Changes with an edit, which is what brings a dismissed announcement back.
function versionOf({ id, title, content, level, start_at, end_at }) {
  let hash = 0;
  for (const character of JSON.stringify([title, content, level, start_at, end_at])) {
    hash = (Math.imul(hash, 31) + character.codePointAt(0)) | 0;
  }
  return `${id}:${hash}`;
}

/** The announcements that an account has dismissed in this browser. */
export function dismissalsOf(account) {
  const name = `dismissed:${account.id}`;
  const read = () => recallJson(name) ?? [];
  const write = (versions) => remember(name, JSON.stringify(versions.slice(-MOST_KEPT)));
  return {
    name,
    has: (announcement) => read().includes(versionOf(announcement)),
    add: (announcement) => write([...read(), versionOf(announcement)]),
    remove: (announcement) => write(read().filter((each) => each !== versionOf(announcement))),
  };
}
