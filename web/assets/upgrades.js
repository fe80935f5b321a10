import { publicApi } from "./api.js";
import { onStream } from "./live/stream.js";

const running = document.querySelector("meta[name=edition]")?.getAttribute("content");

/**
 * An installed app can stay open for weeks. An upgrade restarts the server, so each reconnection
 * asks whether the console has changed. If so, the next change of screen loads the new one.
 */
export function watchForUpgrades(signal) {
  let connections = 0;

  async function check() {
    if (!running || !connections++) return;
    const served = await publicApi.get("assets/edition.json").catch(() => null);
    if (served && served.edition !== running) {
      addEventListener("hashchange", () => location.reload(), { signal, once: true });
    }
  }

  onStream(["ready"], check, signal);
}
