import { api } from "../../api.js";
import { markInboxStale, readApplications } from "../../live/unread.js";

export const APPLICATIONS = "api/v1/application";

export const pathOf = (application) => `${APPLICATIONS}/${application.id}`;

export function listApplications() {
  // No frame reports that an application was made, renamed or shared. Marking the inbox stale gets
  // a fresh list, and brings the sidebar up to date from the same answer.
  markInboxStale();
  return readApplications();
}

/** Saves the changes on the server, and then in `application`. */
export async function saveApplication(application, changes) {
  await api.put(pathOf(application), changes);
  Object.assign(application, changes);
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
