import { api } from "../../api.js";

export const ANNOUNCEMENTS = "api/admin/announcement";

const WHOLE_RECORD = {
  "fields[announcement]":
    "announcement_id,title,content,level,author,tags,start_at,end_at,created_at,archived_at",
};

export const pathOf = (announcement) => `${ANNOUNCEMENTS}/${announcement.announcement_id}`;

export async function getAnnouncement(id) {
  return (await api.get(`${ANNOUNCEMENTS}/${id}`, WHOLE_RECORD)).announcement;
}

/** Creates a record, or with an `id` changes it. A `content` of null leaves it a title alone. */
export async function saveAnnouncement(id, record) {
  if (record.content === null) return saveTitleAlone(id, record);
  if (id) return api.put(`${ANNOUNCEMENTS}/${id}`, record);
  return api.post(ANNOUNCEMENTS, { ...record, open_ended: true });
}

// Only the public view takes a record with no content, and it writes only with ADMIN_TOKEN set.
async function saveTitleAlone(id, record) {
  try {
    await (id ? api.patch(`v1/announcements/${id}`, record) : api.post("v1/announcements", record));
  } catch (error) {
    if (error.status !== 503 || !error.message.includes("ADMIN_TOKEN")) throw error;
    await saveAnnouncement(id, { ...record, content: record.title });
  }
}

/** The first `pageCount` pages of one status, and how many it has in all. */
export async function listAnnouncements({ status, sort, pageSize }, pageCount) {
  const query = { ...WHOLE_RECORD, "filter[status]": status, sort, "page[size]": pageSize };
  const getPage = (_, index) => api.get(ANNOUNCEMENTS, { ...query, "page[number]": index + 1 });
  const pages = await Promise.all(Array.from({ length: pageCount }, getPage));
  return { announcements: pages.flatMap((page) => page.announcements), total: pages[0].meta.total };
}
