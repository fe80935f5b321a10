from typing import Any

from flask import has_request_context, request
from marshmallow import Schema, ValidationError, fields, post_load, pre_load

from services.announcements.admin.filters import read_filters, without_scope
from services.announcements.admin.queries import COLUMNS, STATUSES
from services.announcements.fields import ChangedAnnouncementFields, NewAnnouncementFields
from services.announcements.updates.schemas import ThreadUpdateSchema
from shared.announcements import update_record
from shared.http.fields import MAX_TEXT, Choice, Flag, Names, Text, Time, Whole
from shared.http.schemas import Input
from shared.setting_types import TRUE_WORDS

DEFAULT_FIELDS = ("announcement_id", "content", "start_at", "end_at", "created_at", "updated_at")
_INCLUDABLE = ("tags", "announce_at", "translations", "notify", "updates")


def _is_a_title_alone(body: dict[str, Any]) -> bool:
    content = body.get("content")
    is_blank = content is None or (isinstance(content, str) and not content.strip())
    is_open_ended = str(body.get("open_ended")).strip().lower() in TRUE_WORDS
    return is_open_ended and is_blank and bool(body.get("title"))


class NewScheduledAnnouncementSchema(NewAnnouncementFields):
    reads_query = True
    example = {
        "content": "Search is slower while we rebuild its index.",
        "start_at": "2026-03-01T00:00:00Z",
        "end_at": "2099-03-01T00:00:00Z",
    }

    content = Text(MAX_TEXT, required=True)
    open_ended = Flag(
        metadata={"description": "Allow no `start_at`, no `end_at`, and a title with no content."}
    )

    def load(self, data: Any, **options: Any) -> Any:
        if _is_a_title_alone(data):
            data = {name: data[name] for name in data if name != "content"}
            options["partial"] = ("content",)
        return super().load(data, **options)

    @post_load
    def _require_a_window(self, body: dict[str, Any], **_: Any) -> dict[str, Any]:
        absent = {name: ["is required"] for name in ("start_at", "end_at") if not body.get(name)}
        if not body.pop("open_ended", False) and absent:
            raise ValidationError(absent)
        return body


class ScheduledAnnouncementChangesSchema(ChangedAnnouncementFields):
    reads_query = True
    example = {"content": "Search is back to its usual speed."}

    content = Text(MAX_TEXT, blank=False)

    def load(self, data: Any, **options: Any) -> Any:
        # `fields[…]` and `include` in the query choose the answer's fields. Left in, they would
        # look like a change with only unknown fields, which is refused.
        changes = {name: data[name] for name in data if not name.startswith(("fields[", "include"))}
        if "content" in changes and _is_a_title_alone(changes):
            del changes["content"]
            return {**super().load(changes, **options), "content": None}
        return super().load(changes, **options)


class SelectionQuery(Input):
    selected = Names(*dict.fromkeys([*COLUMNS, *_INCLUDABLE]), data_key="fields[announcement]")
    include = Names(*_INCLUDABLE)

    @pre_load
    def _drop_the_scope(self, query: dict[str, Any], **_: Any) -> dict[str, Any]:
        # `query` has only the first value of a repeated filter, so the request is read again in
        # order to refuse one that is given twice.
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


class _Thread(fields.List[Any]):
    """An announcement's updates, in the same shape as the public API gives them."""

    def _serialize(self, value: Any, *args: Any, **kwargs: Any) -> list[Any]:
        return [update_record(each) for each in value]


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
    announce_at = Time("microseconds")
    translations = fields.Dict(allow_none=True)
    notify = fields.Boolean()
    updates = _Thread(fields.Nested(ThreadUpdateSchema))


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
