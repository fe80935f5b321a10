from typing import Any

from flask import has_request_context, request
from marshmallow import Schema, ValidationError, fields, post_load, pre_load

from services.announcements.admin.filters import read_filters, without_scope
from services.announcements.admin.queries import COLUMNS, STATUSES
from services.announcements.fields import AnnouncementFields, NewAnnouncementFields
from shared.http.fields import MAX_TEXT, Choice, Flag, Names, Text, Time, Whole
from shared.http.schemas import Input, Update

DEFAULT_FIELDS = ("announcement_id", "content", "start_at", "end_at", "created_at", "updated_at")


class NewScheduledAnnouncementSchema(NewAnnouncementFields):
    reads_query = True
    example = {
        "content": "Search is slower while we rebuild its index.",
        "start_at": "2026-03-01T00:00:00Z",
        "end_at": "2099-03-01T00:00:00Z",
    }

    content = Text(MAX_TEXT, required=True)
    open_ended = Flag(metadata={"description": "Allow `start_at` or `end_at` to be left out."})

    @post_load
    def _require_a_window(self, body: dict[str, Any], **_: Any) -> dict[str, Any]:
        absent = {name: ["is required"] for name in ("start_at", "end_at") if not body.get(name)}
        if not body.pop("open_ended", False) and absent:
            raise ValidationError(absent)
        return body


class ScheduledAnnouncementChangesSchema(AnnouncementFields, Update):
    reads_query = True
    example = {"content": "Search is back to its usual speed."}

    content = Text(MAX_TEXT, blank=False)

    def load(self, data: Any, **options: Any) -> Any:
        # The query also chooses the answer's fields, which is not a failed attempt at a change.
        changes = {name: data[name] for name in data if not name.startswith(("fields[", "include"))}
        return super().load(changes, **options)


class SelectionQuery(Input):
    selected = Names(*COLUMNS, "tags", data_key="fields[announcement]")
    include = Names("tags")

    @pre_load
    def _drop_the_scope(self, query: dict[str, Any], **_: Any) -> dict[str, Any]:
        # The reader keeps only the first value of a name that is no field, such as a filter's.
        sent = request.args.items(multi=True) if has_request_context() else query.items()
        return query | without_scope(sent)


class PageQuery(SelectionQuery):
    size = Whole(1, 100, data_key="page[size]", load_default=15)
    number = Whole(1, 10**9, data_key="page[number]", load_default=1)
    sort = Names(*COLUMNS, *(f"-{name}" for name in COLUMNS))
    status = Choice(*STATUSES, data_key="filter[status]", load_default="current")

    @post_load(pass_original=True)
    def _add_filters(self, query: dict[str, Any], given: dict[str, str], **_: Any) -> Any:
        return {**query, "filters": read_filters(given)}


class ScheduledAnnouncementSchema(Schema):
    announcement_id = fields.Integer(attribute="id")
    content = fields.String(attribute="shown_content")
    start_at = Time("microseconds")
    end_at = Time("microseconds")
    created_at = Time("microseconds")
    updated_at = Time("microseconds")
    title = fields.String(attribute="shown_title")
    level = fields.Integer()
    author = fields.String(allow_none=True)
    archived_at = Time("microseconds")
    tags = fields.List(fields.String())


class OneAnnouncementSchema(Schema):
    announcement = fields.Nested(ScheduledAnnouncementSchema, required=True)


class AnnouncementPageSchema(Schema):
    announcements = fields.List(fields.Nested(ScheduledAnnouncementSchema), required=True)
    links = fields.Dict(values=fields.String(allow_none=True), required=True)
    meta = fields.Dict(values=fields.Integer(allow_none=True), required=True)


class MarkdownSchema(Input):
    reads_query = True
    example = {"content": "Search is **slower** while we rebuild its index."}

    content = Text(MAX_TEXT, required=True, blank=True)


class PreviewSchema(Schema):
    content_html = fields.String(required=True)
