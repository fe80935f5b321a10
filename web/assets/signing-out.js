import { api } from "./api.js";
import { turnPushOff } from "./push/subscription.js";
import { replaceAddress } from "./router.js";
import { endSession, refreshToken } from "./session.js";
import { toast } from "./ui/toast.js";

// A server that does not answer must not keep someone signed in on a computer they are leaving.
const PATIENCE_MS = 4000;

/** Ends this browser's pushes and its remembered login too. `next` is the screen to go on to. */
export async function signOut(next) {
  const isRemembered = Boolean(refreshToken());
  const tellServer = async () => {
    await turnPushOff().finally(() => isRemembered && api.delete("auth/session"));
    return true;
  };
  const wasTold = await Promise.race([
    tellServer().catch(({ status }) => status === 401),
    new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, false)),
  ]);
  if (next) replaceAddress(next);
  endSession();
  if (!wasTold) {
    toast("Signed out here, but the server did not answer. Check Devices and Destinations later.");
  }
}
