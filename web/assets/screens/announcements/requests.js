import { api } from "../../api.js";

export const ANNOUNCEMENTS = "api/admin/announcement";

const WHOLE_RECORD = {
  "fields[announcement]":
    "announcement_id,title,content,level,author,tags,start_at,end_at,created_at,archived_at",
  include: "announce_at,translations,notify,updates",
};

export const pathOf = (announcement) => `${ANNOUNCEMENTS}/${announcement.announcement_id}`;

export async function getAnnouncement(id) {
  return (await api.get(`${ANNOUNCEMENTS}/${id}`, WHOLE_RECORD)).announcement;
}

/** Creates a record, or with an `id` changes it. With a null `content`, it has only a title. */
export async function saveAnnouncement(id, record) {
  const body = { ...record, open_ended: true };
  return id ? api.put(`${ANNOUNCEMENTS}/${id}`, body) : api.post(ANNOUNCEMENTS, body);
}

/** The first `pageCount` pages of one status, and how many it has in all. */
export async function listAnnouncements({ status, sort, pageSize }, pageCount) {
  const query = { ...WHOLE_RECORD, "filter[status]": status, sort, "page[size]": pageSize };
  const getPage = (_, index) => api.get(ANNOUNCEMENTS, { ...query, "page[number]": index + 1 });
  const pages = await Promise.all(Array.from({ length: pageCount }, getPage));
  return { announcements: pages.flatMap((page) => page.announcements), total: pages[0].meta.total };
}
