import { api } from "../../api.js";
import { markInboxStale, readApplications } from "../../live/unread.js";

export const APPLICATIONS = "api/v1/application";

export const pathOf = (application) => `${APPLICATIONS}/${application.id}`;

export function listApplications() {
  // No frame tells the inbox's filter of an application that was made, renamed or shared.
  markInboxStale();
  return readApplications();
}

/** With `block`, the owner's later shares are refused too. */
export async function leaveApplication(application, account, block) {
  await api.delete(`${pathOf(application)}/member/${account.id}`, { block: block || undefined });
  markInboxStale();
}

export function sendTest(application) {
  const test = { title: "Test notification", message: `${application.name} can reach you.` };
  return api.post(`${pathOf(application)}/message`, test);
}
