import { lastingApi, retireLogin } from "./api.js";
import { turnPushOff } from "./push/subscription.js";
import { replaceAddress } from "./router.js";
import { endSession, refreshToken } from "./session.js";
import { stopReturning } from "./single-sign-on/lapsing.js";
import { haveProviderAsk } from "./single-sign-on/trip.js";
import { endUndoing, toast } from "./ui/toast.js";

// A server that does not answer must not keep someone signed in on a computer they are leaving.
const PATIENCE_MS = 4000;

const after = (delay, value) => new Promise((resolve) => setTimeout(resolve, delay, value));

/** Ends this browser's pushes and its remembered login too. `next` is the screen to go on to. */
export async function signOut(next) {
  const [refresh, api] = [refreshToken(), lastingApi()];
  stopReturning();
  haveProviderAsk(true);
  // A delete that could still be undone must reach the server while the login holds.
  endUndoing();
  // Requests under way finish first. One that came after the revocation would be refused, and the
  // user would be told that their session had ended.
  const revoke = async () => {
    await Promise.race([retireLogin(refresh), after(PATIENCE_MS / 2)]);
    await api.delete("auth/session");
  };
  const tellServer = async () => {
    await turnPushOff().finally(() => refresh && revoke());
    return true;
  };
  const wasTold = await Promise.race([
    tellServer().catch(({ status }) => status === 401),
    after(PATIENCE_MS, false),
  ]);
  if (next) replaceAddress(next);
  endSession();
  if (!wasTold) {
    toast("Signed out here, but the server did not answer. Check Devices and Destinations later.");
  }
}
