from marshmallow import Schema, fields

from services.notifications.stream.subscribers import TOPICS
from shared.http.announcement_queries import LanguageQuery, UpcomingQuery
from shared.http.fields import Names, Text, Whole
from shared.http.schemas import RenderQuery


class AnnouncementStreamQuery(RenderQuery, LanguageQuery, UpcomingQuery):
    pass


class StreamQuery(LanguageQuery, UpcomingQuery):
    since = Whole(metadata={"description": "First send every notification after this id."})
    app_id = Whole()
    min_priority = Whole(0, 10)
    tag = Text(trim=True)
    events = Names(*TOPICS)


class TicketSchema(Schema):
    ticket = fields.String(required=True)
