/** Hearye's address, with its sub-path and a trailing slash. */
export const serverUrl = new URL("..", import.meta.url);

/** An address on the server. Query values that are not set are left out. */
export function urlOf(path, query = {}) {
  const url = new URL(path, serverUrl);
  url.search = queryString(query);
  return url;
}

export function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return new URLSearchParams(given).toString();
}
