import { accountScreen } from "./screens/account.js";
import { editorScreen } from "./screens/announcements/editor.js";
import { announcementsScreen } from "./screens/announcements/overview.js";
import { applicationScreen } from "./screens/applications/details.js";
import { applicationsScreen } from "./screens/applications/overview.js";
import { devicesScreen } from "./screens/devices.js";
import { registerScreen } from "./screens/entrance/register.js";
import { resetScreen } from "./screens/entrance/reset.js";
import { signInScreen } from "./screens/entrance/sign-in.js";
import { signOutFirstScreen } from "./screens/entrance/sign-out-first.js";
import { inboxScreen } from "./screens/inbox/inbox.js";
import { usersScreen } from "./screens/users/users.js";
import { missingState } from "./ui/states.js";

export const visitorRoutes = [
  [/^\/register$/, registerScreen],
  [/^\/invite\/(.+)$/, registerScreen],
  [/^\/reset\/(.+)$/, resetScreen],
  // The address stays, so that signing in leads to the screen that was asked for.
  [/^/, signInScreen],
];

const adminRoutes = [
  [/^\/announcements$/, announcementsScreen],
  [/^\/announcements\/(?:new|(\d+))$/, editorScreen],
  [/^\/users$/, usersScreen],
];

export const memberRoutes = (account) => [
  [/^\/$/, inboxScreen],
  [/^\/applications$/, applicationsScreen],
  [/^\/applications\/(\d+)$/, applicationScreen],
  [/^\/devices$/, devicesScreen],
  [/^\/account$/, accountScreen],
  [/^\/(?:register$|invite\/|reset\/)/, signOutFirstScreen],
  ...(account.is_admin ? adminRoutes : []),
  [/^/, () => missingState("page")],
];
