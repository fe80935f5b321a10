import { urlOf } from "./server.js";
import { endSession, isLatestToken, sessionToken } from "./session.js";
import { toast } from "./ui/toast.js";

const TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  /** `status` is 0 when no answer came. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function request(method, url, { body, token }) {
  const response = await fetch(url, {
    method,
    headers: {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(body && { "Content-Type": "application/json" }),
    },
    body: body && JSON.stringify(body),
    // Public reads may be cached, and a frame has often just said that they changed.
    cache: "no-cache",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError(0, "the server cannot be reached; check your connection and try again");
  });
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;

  // A late refusal of an older token must not end the session that replaced it.
  if (response.status === 401 && token && isLatestToken(token)) {
    endSession();
    toast("Your session has ended. Sign in again.");
  }
  const cause = answer?.error ?? `the server's answer (${response.status}) could not be read`;
  throw new ApiError(response.status, cause);
}

function client(credential) {
  const send = (method, path, body, query) =>
    request(method, urlOf(path, query), { body, token: credential() });
  return {
    get: (path, query) => send("GET", path, undefined, query),
    post: (path, body) => send("POST", path, body),
    put: (path, body, query) => send("PUT", path, body, query),
    delete: (path, query) => send("DELETE", path, undefined, query),
  };
}

export const api = client(sessionToken);
export const publicApi = client(() => null);
