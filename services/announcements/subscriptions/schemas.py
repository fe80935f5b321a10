from typing import Any

from marshmallow import Schema, ValidationError, fields, pre_load, validates_schema

from services.announcements.fields import Level
from shared import languages
from shared.errors import InvalidInput
from shared.http.fields import Email, Part, Text
from shared.http.schemas import ConfirmationSchema, Input
from shared.outbox.push_subscriptions import EXAMPLE_SUBSCRIPTION, PushSubscriptionSchema

_MOST_TAGS = 100


class _Language(Text):
    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        text = super()._deserialize(value)
        if text and not languages.normalised(text):
            raise ValidationError("must be a language tag, such as de or pt-BR")
        return languages.normalised(text) or ""


class _TagList(Text):
    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        tags = {tag.strip().lower() for tag in super()._deserialize(value).split(",")}
        if len(tags) > _MOST_TAGS:
            raise ValidationError(f"must have at most {_MOST_TAGS} tags")
        return sorted(tags)


class NewSubscriptionSchema(Input):
    example = {"email": "reader@example.org", "tag": "api", "lang": "de"}

    email = Email(allow_none=True)
    subscription = Part(
        PushSubscriptionSchema, allow_none=True, metadata={"description": "In place of `email`."}
    )
    tag = Text(
        100, trim=True, one_line=True, allow_none=True, metadata={"description": "By default, all."}
    )
    lang = _Language(
        35, trim=True, allow_none=True, metadata={"description": "By default, Accept-Language."}
    )

    @pre_load
    def _names_one_tag(self, given: Any, **_: Any) -> Any:
        if isinstance(given, dict) and (given.get("tags") or "," in str(given.get("tag"))):
            raise InvalidInput("a subscription has one tag, sent as tag; subscribe once for each")
        return given

    @validates_schema
    def _names_one_recipient(self, body: dict[str, Any], **_: Any) -> None:
        if not body.get("email") and not body.get("subscription"):
            raise ValidationError("is required, or else a browser's subscription", "email")
        if body.get("email") and body.get("subscription"):
            raise ValidationError("must not come with a subscription; send each alone", "email")


class EndpointSchema(Input):
    endpoint = Text(2048, required=True, trim=True)


class EndedSubscriptionSchema(Input):
    example = {"subscription": EXAMPLE_SUBSCRIPTION}

    subscription = Part(EndpointSchema, metadata={"description": "In place of `?token=`."})


class LinkQuery(Input):
    token = Text(2000, required=True, trim=True)


class OptionalLinkQuery(Input):
    token = Text(2000, trim=True)


class SubscriptionKeySchema(Schema):
    public_key = fields.String(required=True)


class SubscriberCountsSchema(Schema):
    email = fields.Integer(required=True)
    push = fields.Integer(required=True)
    unconfirmed = fields.Integer(required=True)
    tags = fields.Dict(fields.String(), fields.Integer(), required=True)


class AudienceQuery(Input):
    tags = _TagList(101 * _MOST_TAGS, metadata={"description": "Separated by commas."})
    level = Level()  # Destinations whose `min_priority` is above this level are not counted.


class AudienceSchema(Schema):
    email = fields.Integer(required=True)
    push = fields.Integer(required=True)
    destinations = fields.Integer(required=True)
    total = fields.Integer(required=True)


class SubscriberAddressSchema(Input):
    example = {"email": "reader@example.org"}

    email = Email(required=True)


class RemovedSubscriberSchema(ConfirmationSchema):
    removed = fields.Integer(required=True, metadata={"description": "One for each of its tags."})
