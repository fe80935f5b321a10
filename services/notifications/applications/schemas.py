import re
from typing import Any

from marshmallow import Schema, ValidationError, fields, post_dump, post_load

from services.notifications.applications.images import image_path
from shared.clock import format_time
from shared.credentials.guards import current_user_id
from shared.http.fields import Choice, Defaulting, Flag, Text, Time, WebAddress, Whole
from shared.http.schemas import Input, Update
from shared.models import Application, Membership
from shared.released import SHORT_TOKEN_STYLE

_TOPIC = re.compile(r"[A-Za-z0-9_-]{1,64}")
TOPIC_RULE = "must be 1 to 64 letters, digits, - or _, and not v1"


def is_topic(name: str) -> bool:
    """`v1` is excluded because `/v1/…` holds the account routes, wherever topics are served."""
    return name != "v1" and _TOPIC.fullmatch(name) is not None


class _Topic(Defaulting, fields.String):
    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if not isinstance(value, str) or not is_topic(value.strip()):
            raise ValidationError(TOPIC_RULE)
        return value.strip()


class ApplicationNaming(Input):
    """The fields of an application that every protocol can set."""

    name = Text(trim=True, blank=False)
    description = Text(2000, allow_none=True)

    @post_load
    def _unset_text_is_empty(self, given: dict[str, Any], **_: Any) -> dict[str, Any]:
        texts = ("description", "webhook_url")
        return {name: (value or "") if name in texts else value for name, value in given.items()}


class ApplicationFields(ApplicationNaming):
    webhook_url = WebAddress()
    retention_days = Whole(1, 36500, empty=None, metadata={"description": "Null keeps them all."})
    topic = _Topic(empty=None, metadata={"description": "A unique name to send to and read by."})
    anonymous_send = Flag(empty=False, metadata={"description": "Anyone may send to the topic."})
    anonymous_read = Flag(empty=False, metadata={"description": "Anyone may read the topic."})


class TokenStyleSchema(Input):
    example = {"token_style": "hex"}

    token_style = Choice("hex", SHORT_TOKEN_STYLE)


class NewApplicationSchema(ApplicationFields, TokenStyleSchema):
    example = {"name": "Backups", "description": "The nightly jobs"}

    name = Text(required=True, trim=True)


class ApplicationChangesSchema(ApplicationFields, Update):
    example = {"description": "The nightly and weekly jobs"}


class ApplicationsQuery(Input):
    shared = Flag(load_default=False, metadata={"description": "Add those shared with the caller."})


class ApplicationSchema(Schema):
    id = fields.String(required=True)
    name = fields.String(required=True)
    description = fields.String(required=True)
    webhook_url = fields.String(required=True)
    created_at = Time(required=True)
    retention_days = fields.Integer()
    topic = fields.String()
    anonymous_send = fields.Boolean()
    anonymous_read = fields.Boolean()
    image = fields.String(metadata={"description": "A path, relative to Hearye's address."})
    shared_by = fields.String(metadata={"description": "The owner, if that is not the caller."})
    pending = fields.Boolean(metadata={"description": "The caller has not accepted the share."})
    muted = fields.Boolean()
    muted_until = fields.DateTime()

    @post_dump(pass_original=True)
    def _for_the_caller(self, shape: dict[str, Any], application: Application, **_: Any) -> Any:
        if application.image_name:
            shape["image"] = image_path(application)
        if application.owner_id != current_user_id():
            shape |= {"webhook_url": "", "shared_by": application.owner.username}
        return {name: value for name, value in shape.items() if value not in (None, False)}


def standing_of(membership: Membership) -> dict[str, Any]:
    """The `pending` and `muted` fields of a listed application, which differ for each member."""
    standing: dict[str, Any] = {"pending": True} if membership.pending else {}
    if membership.is_muted and (until := membership.silent_until):
        standing["muted"] = True
        if until < Membership.FOR_GOOD:
            standing["muted_until"] = format_time(until)
    return standing


class ApplicationsSchema(Schema):
    applications = fields.List(fields.Nested(ApplicationSchema), required=True)


class TokenSchema(Schema):
    token = fields.String(required=True)


class ImageSchema(Schema):
    file = fields.String(required=True, metadata={"format": "binary"})


IMAGE_UPLOAD = {"required": True, "content": {"multipart/form-data": {"schema": ImageSchema}}}
