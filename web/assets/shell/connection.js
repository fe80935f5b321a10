import { onStream } from "../live/stream.js";
import { h } from "../ui/element.js";

const LABELS = {
  connecting: "Connecting",
  live: "Live",
  reconnecting: "Reconnecting",
  offline: "Offline",
};

export function connectionStatus(signal) {
  const status = h("span.connection", { role: "status", "aria-label": "Connection" });

  function draw({ state }) {
    if (status.dataset.state === state) return;
    status.dataset.state = state;
    status.textContent = LABELS[state];
    status.title = state === "live" ? "" : "Anything sent meanwhile arrives once it is back.";
  }

  draw({ state: "connecting" });
  onStream(["connection"], draw, signal);
  return status;
}
