import { urlOf } from "./server.js";
import { endSession, isLatestToken, refreshToken, renewSession, sessionToken } from "./session.js";
import { handleLapse, returnsToProvider } from "./single-sign-on/lapsing.js";
import { haveProviderAsk } from "./single-sign-on/trip.js";
import { toast } from "./ui/toast.js";

const TIMEOUT_MS = 30_000;

/**
 * @typedef {Record<string, string | number | boolean | null | undefined>} Query
 * @typedef {Promise<any>} Answer The server's JSON, whose shapes are in openapi.json, or a file.
 *
 * @typedef {object} Client
 * @property {(path: string, query?: Query) => Answer} get
 * @property {(path: string, body?: object) => Answer} post
 * @property {(path: string, body?: object, query?: Query) => Answer} put
 * @property {(path: string, body: object) => Answer} patch
 * @property {(path: string, query?: Query) => Answer} delete
 *
 * @typedef {object} Sending
 * @property {object} [body]
 * @property {string} [token]
 * @property {boolean} [keepalive]
 * @property {boolean} [isFile]
 */

class ApiError extends Error {
  /** `status` is 0 when no answer came. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} method
 * @param {URL} url
 * @param {Sending} options
 */
async function request(method, url, { body, token, keepalive, isFile }) {
  const isJson = body && !(body instanceof FormData);
  const response = await fetch(url, {
    method,
    headers: {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(isJson && { "Content-Type": "application/json" }),
    },
    body: isJson ? JSON.stringify(body) : body,
    keepalive,
    // The browser must not answer from its cache, since a frame has often just reported a change.
    cache: "no-cache",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new ApiError(0, "the server cannot be reached; check your connection and try again");
  });
  const reading = isFile && response.ok ? response.blob() : response.json();
  const answer = await reading.catch(() => null);
  if (response.ok && answer) return answer;

  const cause = answer?.error ?? `the server's answer (${response.status}) could not be read`;
  throw new ApiError(response.status, cause);
}

/**
 * A request whose token has expired is sent again with a new one, if the login is remembered.
 * @param {string} method
 * @param {URL} url
 * @param {Sending & { refresh?: string }} options
 */
async function requestSignedIn(method, url, { refresh, ...options }) {
  try {
    return await request(method, url, options);
  } catch (error) {
    if (error.status !== 401 || !options.token) throw error;
    const token = refresh && (await renew(refresh));
    if (token) return requestSignedIn(method, url, { ...options, token });
    // A late refusal of an older token must not end the session that replaced it.
    if (!isLatestToken(options.token)) throw error;
    if (returnsToProvider()) {
      // Only an expired login returns to the provider by itself. A revoked one stays signed out.
      if (error.message.includes("expired")) {
        handleLapse();
        throw new ApiError(401, "sign in again first");
      }
      haveProviderAsk(true);
    }
    endSession();
    toast("Your session has ended. Sign in again.");
    throw error;
  }
}

// Requests that are refused together share one renewal.
const renewals = new Map();

/** A new token, or null if the login has ended. An outage throws, and so signs nobody out. */
function renew(refresh) {
  async function trade() {
    try {
      const { token } = await publicApi.post("auth/refresh", { refresh_token: refresh });
      renewSession(refresh, token);
      return token;
    } catch (error) {
      if (error.status === 401) return null;
      throw error;
    } finally {
      renewals.delete(refresh);
    }
  }

  if (!renewals.has(refresh)) renewals.set(refresh, trade());
  return renewals.get(refresh);
}

const underWay = new Set();
let retiredRefresh;

const currentLogin = () => ({ token: sessionToken(), refresh: refreshToken() });

// A screen may still be making requests after a sign-out. They fail here, without being sent.
function usableLogin() {
  const { token, refresh } = currentLogin();
  if (!token || refresh === retiredRefresh) throw new ApiError(401, "you are signed out");
  return { token, refresh };
}

/** Stops `api` from using this remembered login, and waits for the requests that are under way. */
export function retireLogin(refresh) {
  retiredRefresh = refresh;
  return Promise.allSettled(underWay);
}

/** @returns {Client} */
function client(login, options) {
  async function send(method, path, body, query) {
    const sent = requestSignedIn(method, urlOf(path, query), { body, ...login(), ...options });
    underWay.add(sent);
    return sent.finally(() => underWay.delete(sent));
  }

  return {
    get: (path, query) => send("GET", path, undefined, query),
    post: (path, body) => send("POST", path, body),
    put: (path, body, query) => send("PUT", path, body, query),
    patch: (path, body) => send("PATCH", path, body),
    delete: (path, query) => send("DELETE", path, undefined, query),
  };
}

export const api = client(usableLogin);
export const fileApi = client(usableLogin, { isFile: true });
export const publicApi = client(() => ({}));

/** A client that keeps the present login, so its requests work after a sign-out or a page close. */
export function lastingApi() {
  const login = currentLogin();
  return client(() => login, { keepalive: true });
}
