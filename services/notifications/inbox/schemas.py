from typing import Any

from marshmallow import Schema, ValidationError, fields, pre_load

from services.notifications.records import NamedSchema, NotificationSchema
from shared.http.fields import Flag, Text, Whole
from shared.http.schemas import Input, RenderQuery, SparseInput


class InboxQuery(RenderQuery, SparseInput):
    limit = Whole(1, 100, load_default=20)
    offset = Whole(0, load_default=0)
    app_id = Whole()
    read = Flag()
    priority = Whole(0, 10)
    min_priority = Whole(0, 10)
    tag = Text(trim=True)
    q = Text(1000, metadata={"description": "Part of the title or message, in any case."})


class NotificationQuery(RenderQuery):
    follow = Flag(metadata={"description": "If it was replaced by key, get its replacement."})


class WholeInboxQuery(Input):
    app_id = Whole(metadata={"description": "Only this application's."})

    @pre_load
    def _refuse_list_filters(self, given: dict[str, Any], **_: Any) -> dict[str, Any]:
        # Ignoring one would act on far more than the caller meant.
        if filters := sorted(
            {"read", "priority", "min_priority", "q", "tag"} & set(map(str.lower, given))
        ):
            raise ValidationError("does not apply here; only app_id does", filters[0])
        return given


class InboxSchema(Schema):
    notifications = fields.List(fields.Nested(NotificationSchema), required=True)
    total = fields.Integer(required=True)
    limit = fields.Integer(required=True)
    offset = fields.Integer(required=True)


class UnreadCountSchema(NamedSchema):
    unread = fields.Integer(required=True)


class UnreadSchema(Schema):
    total = fields.Integer(required=True)
    applications = fields.List(fields.Nested(UnreadCountSchema), required=True)
