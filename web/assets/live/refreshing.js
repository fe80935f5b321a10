const PAUSE_MS = 200;
const RETRY_MS = 3000;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Makes a trigger for `load`, which reads from the server and redraws.
 *
 * Loads never overlap, so an old answer cannot replace a newer one, and a burst of a thousand
 * frames costs a few requests. A load that meets an outage is repeated until `signal` aborts.
 * @param {() => unknown} load
 * @param {AbortSignal} signal
 * @param {(error: Error) => unknown} [onFailure]
 */
export function refresher(load, signal, onFailure = () => {}) {
  let isWanted = false;
  let isRunning = false;

  return async function refresh() {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    while (isWanted && !signal.aborted) {
      isWanted = false;
      try {
        await load();
        await pause(PAUSE_MS);
      } catch (error) {
        if (error.status === undefined) reportError(error);
        onFailure(error);
        if (error.status === 0 || error.status >= 500) {
          isWanted = true;
          await pause(RETRY_MS);
        }
      }
    }
    isRunning = false;
  };
}

/** Calls `work` at each interval, until `signal` aborts. */
export function repeatEvery(milliseconds, work, signal) {
  if (signal.aborted) return;
  const timer = setInterval(work, milliseconds);
  signal.addEventListener("abort", () => clearInterval(timer));
}
