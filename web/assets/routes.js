import { accountScreen } from "./screens/account.js";
import { editorScreen } from "./screens/announcements/editor.js";
import { announcementsScreen } from "./screens/announcements/overview.js";
import { applicationScreen } from "./screens/applications/details.js";
import { applicationsScreen } from "./screens/applications/overview.js";
import { destinationsScreen } from "./screens/destinations/overview.js";
import { devicesScreen } from "./screens/devices.js";
import { confirmEmailScreen } from "./screens/entrance/confirm-email.js";
import { forgotScreen } from "./screens/entrance/forgot.js";
import { needingPasswords } from "./screens/entrance/passwords-off.js";
import { registerScreen } from "./screens/entrance/register.js";
import { resetScreen } from "./screens/entrance/reset.js";
import { signInScreen } from "./screens/entrance/sign-in.js";
import { signOutFirstScreen } from "./screens/entrance/sign-out-first.js";
import { signedInScreen } from "./screens/entrance/signed-in.js";
import { inboxScreen } from "./screens/inbox/inbox.js";
import { notificationScreen } from "./screens/inbox/single.js";
import { usersScreen } from "./screens/users/users.js";
import { missingState } from "./ui/states.js";

/** @import { Route } from "./router.js" */

/** @type {Route[]} */
export const visitorRoutes = [
  [/^\/register$/, needingPasswords(registerScreen)],
  // The token is in the path. Links that earlier versions mailed have it in the query.
  [/^\/invite(?:\/(.+))?$/, needingPasswords(registerScreen)],
  [/^\/reset(?:\/(.+))?$/, needingPasswords(resetScreen)],
  [/^\/forgot$/, needingPasswords(forgotScreen)],
  [/^\/confirm-email$/, confirmEmailScreen],
  [/^\/signed-in$/, signedInScreen],
  // Any other address shows the sign-in screen and is kept, so that signing in leads on to it.
  [/^/, signInScreen],
];

/** @type {Route[]} */
const adminRoutes = [
  [/^\/announcements$/, announcementsScreen],
  [/^\/announcements\/(?:new|(\d+))$/, editorScreen],
  [/^\/users$/, usersScreen],
];

/** @returns {Route[]} */
export const memberRoutes = (account) => [
  [/^\/$/, inboxScreen],
  [/^\/notification\/(\d+)$/, notificationScreen],
  [/^\/applications$/, applicationsScreen],
  [/^\/applications\/(\d+)$/, applicationScreen],
  [/^\/destinations$/, destinationsScreen],
  [/^\/devices$/, devicesScreen],
  [/^\/account$/, accountScreen],
  [/^\/confirm-email$/, confirmEmailScreen],
  [/^\/signed-in$/, signedInScreen],
  [/^\/(?:register|forgot|invite|reset)(?:\/|$)/, signOutFirstScreen],
  ...(account.is_admin ? adminRoutes : []),
  [/^/, () => missingState("page")],
];
