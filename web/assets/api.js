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

async function request(method, url, { body, token, keepalive }) {
  const isJson = body && !(body instanceof FormData);
  const response = await fetch(url, {
    method,
    headers: {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(isJson && { "Content-Type": "application/json" }),
    },
    body: isJson ? JSON.stringify(body) : body,
    keepalive,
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

function client(credential, options) {
  const send = (method, path, body, query) =>
    request(method, urlOf(path, query), { body, token: credential(), ...options });
  return {
    get: (path, query) => send("GET", path, undefined, query),
    post: (path, body) => send("POST", path, body),
    put: (path, body, query) => send("PUT", path, body, query),
    patch: (path, body) => send("PATCH", path, body),
    delete: (path, query) => send("DELETE", path, undefined, query),
  };
}

export const api = client(sessionToken);
export const publicApi = client(() => null);

/** For a request that is sent later: it outlives both this session and this page. */
export function lastingApi() {
  const token = sessionToken();
  return client(() => token, { keepalive: true });
}
