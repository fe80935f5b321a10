from typing import Any

from marshmallow import Schema, fields, pre_load

from services.announcements.mistaken_fields import (
    refuse_fields_of_the_record,
    refuse_misnamed_content,
)
from shared.http.fields import MAX_TEXT, Text
from shared.http.schemas import Input, Update


class NewThreadUpdateSchema(Input):
    example = {"content": "The index is rebuilt, and search is fast again."}

    content = Text(MAX_TEXT, required=True, metadata={"description": "Markdown."})

    @pre_load
    def _refuse_mistaken_fields(self, given: dict[str, Any], **_: Any) -> dict[str, Any]:
        refuse_misnamed_content(given)
        refuse_fields_of_the_record(given)
        return given


class ThreadUpdateChangesSchema(NewThreadUpdateSchema, Update):
    content = Text(MAX_TEXT, blank=False, metadata={"description": "Markdown."})


class ThreadUpdateSchema(Schema):
    """Documents `shared.announcements.update_record`."""

    id = fields.Integer(required=True)
    content = fields.String(required=True)
    created_at = fields.DateTime(required=True)
    updated_at = fields.DateTime(required=True)
    content_html = fields.String()
