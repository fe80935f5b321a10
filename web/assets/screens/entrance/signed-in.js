import { publicApi } from "../../api.js";
import { replaceAddress } from "../../router.js";
import { serverUrl } from "../../server.js";
import { beginSession } from "../../session.js";
import { haveProviderAsk, leaveForProvider, takeTrip } from "../../single-sign-on/trip.js";
import { button, linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/element.js";
import { form } from "../../ui/form.js";
import { screenHeader } from "../../ui/layout.js";
import { screenState } from "../../ui/states.js";
import { toast } from "../../ui/toast.js";
import { asSentence } from "../../wording.js";
import { rememberField, remembering } from "./remembering.js";
import { signOutFirstScreen } from "./sign-out-first.js";

/** @import { Values } from "../../ui/form.js" */

// The server sets this cookie when it redirects here. A link that someone else made cannot set it.
const MARKER = "hearye_signed_in";
// Without this pause, a login that ends at once would send the browser to the provider endlessly.
const BETWEEN_RETURNS_MS = 60_000;
const UNEXPLAINED = "the sign-in was not completed";

/** @param {import("../../router.js").Visit} visit */
export async function signedInScreen({ account, query: { code, error } }) {
  const wasSentHere = takeMarker() === (code ? code.slice(0, 16) : error);
  if (!wasSentHere && code && account) return signOutFirstScreen({ account });
  replaceAddress("/signed-in");
  if (!wasSentHere) return code ? handedLink(code) : failure(UNEXPLAINED, {}, account);

  const trip = takeTrip();
  if (!code) return failure(error || UNEXPLAINED, trip, account);
  if (trip.isLinking && account) {
    // This browser has a login already, so the code is left to expire.
    location.replace("#/account");
    toast("Single sign-on is linked.");
    return screenHeader("Linked");
  }
  try {
    const login = await exchange(code, trip.remember);
    const returnFrom = trip.isAutomatic ? Date.now() + BETWEEN_RETURNS_MS : 0;
    haveProviderAsk(false);
    replaceAddress(trip.screen || "/");
    beginSession(login, login.refresh_token && `${returnFrom}`);
    return screenHeader("Signed in");
  } catch ({ message }) {
    return failure(message, trip, account);
  }
}

/** The start of the code, or the error, that the server sent this browser back with. */
function takeMarker() {
  const cookie = document.cookie.split("; ").find((each) => each.startsWith(`${MARKER}=`));
  document.cookie = `${MARKER}=; Max-Age=0; Path=${serverUrl.pathname}`;
  return cookie ? decodeURIComponent(cookie.slice(MARKER.length + 1)) : null;
}

const exchange = (code, remember) =>
  publicApi.post("auth/oidc/token", { code, ...remembering(remember) });

/** Asks first, or anyone could sign a visitor in to an account of their own by sending a link. */
function handedLink(code) {
  /** @param {Values} values */
  async function onSubmit({ remember }) {
    const login = await exchange(code, remember);
    replaceAddress("/");
    beginSession(login);
  }

  return [
    screenHeader(
      "Sign in with this link?",
      "It opens the account that it was made for. Go on only if you asked for it.",
    ),
    form({ fields: rememberField(), submit: "Sign in", onSubmit }),
    h("footer", h("p", h("a", { href: "#/" }, "Back to sign in"))),
  ];
}

/**
 * @param {string} cause
 * @param {{ screen?: string, remember?: boolean, isLinking?: boolean }} trip
 * @param {object} [account]
 */
async function failure(cause, { screen, remember, isLinking }, account) {
  const { oidc } = await publicApi.get("auth/options").catch(() => ({}));
  function tryAgain() {
    // The provider would otherwise offer the same refused identity.
    haveProviderAsk(true);
    leaveForProvider({ screen, remember });
  }

  const back = account ? "Go back" : "Back to sign in";
  return screenState({
    symbol: "alert",
    title: isLinking ? "Linking failed" : "Sign-in failed",
    text: asSentence(cause),
    action: h(
      "div.actions",
      oidc && !account && button("Try again", tryAgain, { kind: "primary" }),
      linkButton(back, `#${screen || "/"}`),
    ),
  });
}
