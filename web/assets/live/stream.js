import { api } from "../api.js";
import { urlOf } from "../server.js";

const TOPICS = "notification,state,announcement,ready";
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 15_000;

const frames = new EventTarget();

/**
 * Calls `listener` with each frame whose `event` is one of `events`. Beside the server's frames,
 * the console emits its own: `connection` (the socket's `state` changed), `unread` (the counts
 * changed), `hiding` (a deletion was begun or undone) and `stale` (read the inbox again).
 */
export function onStream(events, listener, signal) {
  const hear = (event) => listener(event.detail);
  for (const event of events) {
    frames.addEventListener(event, hear, { signal });
  }
}

export function emit(frame) {
  frames.dispatchEvent(new CustomEvent(frame.event, { detail: frame }));
}

/** Keeps one socket open until `signal` aborts. Each new one resumes where the last stopped. */
export function openStream(signal) {
  let attempt, retry, since;
  let failures = 0;

  function hangUp() {
    clearTimeout(retry);
    attempt?.abort();
  }

  async function connect() {
    hangUp();
    attempt = new AbortController();
    const current = attempt.signal;
    try {
      const { ticket } = await api.get("api/v1/ws/ticket");
      if (current.aborted) return;
      const url = urlOf("ws", { ticket, events: TOPICS, since });
      const socket = new WebSocket(url.href.replace(/^http/, "ws"));
      socket.addEventListener("message", receive, { signal: current });
      // The close code is ignored: if the login has ended, asking for the next ticket gets a 401.
      socket.addEventListener("close", connectLater, { signal: current });
      current.addEventListener("abort", () => socket.close());
    } catch {
      if (!current.aborted) connectLater();
    }
  }

  function receive({ data }) {
    const frame = JSON.parse(data);
    if (frame.event === "notification") since = frame.notification.id;
    if (frame.event === "ready") {
      since = frame.since;
      failures = 0;
      emit({ event: "connection", state: "live" });
    }
    emit(frame);
  }

  function connectLater() {
    hangUp();
    emit({ event: "connection", state: navigator.onLine ? "reconnecting" : "offline" });
    const delay = Math.min(FIRST_RETRY_MS * 1.5 ** failures++, LONGEST_RETRY_MS);
    // The random factor keeps every browser from returning at once after a restart.
    retry = setTimeout(connect, delay * (0.75 + Math.random() / 2));
  }

  // A socket on a network that has gone can look open for minutes.
  addEventListener("offline", connectLater, { signal });
  addEventListener("online", connect, { signal });
  signal.addEventListener("abort", hangUp);
  connect();
}
