from marshmallow import Schema, fields

from services.announcements.fields import ChangedAnnouncementFields, NewAnnouncementFields
from services.announcements.updates.schemas import ThreadUpdateSchema
from shared.http.announcement_queries import LanguageQuery, UpcomingQuery
from shared.http.fields import Flag, Text, Whole
from shared.http.schemas import Input, RenderQuery


class NewAnnouncementSchema(NewAnnouncementFields):
    example = {
        "title": "Search is slow",
        "content": "We are rebuilding its index. **Nothing is lost.**",
        "level": 1,
        "tags": ["search"],
    }

    title = Text(1000, one_line=True, trim=True, required=True)


class AnnouncementChangesSchema(ChangedAnnouncementFields):
    example = {"title": "Search is back to its usual speed", "level": 0}


class TagQuery(Input):
    tag = Text(trim=True)


class FeedQuery(TagQuery, LanguageQuery):
    pass


class AnnouncementQuery(RenderQuery, LanguageQuery):
    pass


class AnnouncementsQuery(TagQuery, AnnouncementQuery, UpcomingQuery):
    archived = Flag(metadata={"description": "Add archived and ended announcements."})
    limit = Whole(1)
    offset = Whole(0)


class AnnouncementSchema(Schema):
    """Documents `shared.announcements.public_record`."""

    id = fields.Integer(required=True)
    author = fields.String(required=True, allow_none=True)
    title = fields.String(required=True)
    content = fields.String(required=True, allow_none=True)
    level = fields.Integer(required=True)
    created_at = fields.DateTime(required=True)
    archived_at = fields.DateTime(required=True, allow_none=True)
    tags = fields.List(fields.String(), required=True)
    start_at = fields.DateTime()
    end_at = fields.DateTime()
    announce_at = fields.DateTime()
    lang = fields.String(metadata={"description": "The translation that `?lang=` chose."})
    translations = fields.Dict(metadata={"description": "Left out with `?lang=`."})
    updates = fields.List(fields.Nested(ThreadUpdateSchema))
    content_html = fields.String(allow_none=True)


class OkSchema(Schema):
    ok = fields.Boolean(required=True)
