import { api } from "../../api.js";
import { markInboxStale } from "../../live/unread.js";

export const APPLICATIONS = "api/v1/application";

export const pathOf = (application) => `${APPLICATIONS}/${application.id}`;

export async function listApplications() {
  // No frame tells the inbox's filter of an application that was made, renamed or shared.
  markInboxStale();
  return (await api.get(APPLICATIONS, { shared: true })).applications;
}

export function sendTest(application) {
  const test = { title: "Test notification", message: `${application.name} can reach you.` };
  return api.post(`${pathOf(application)}/message`, test);
}
