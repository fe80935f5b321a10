import re
from typing import Any
from zoneinfo import ZoneInfo

from marshmallow import (
    Schema,
    ValidationError,
    fields,
    pre_load,
    validate,
    validates,
    validates_schema,
)

from services.notifications.destinations.kinds import KINDS
from shared.clock import format_time
from shared.errors import InvalidInput
from shared.http.fields import Choice, Flag, Part, Seconds, Text, Time, WebAddress, Whole
from shared.http.schemas import Input, Update
from shared.models import Destination, User
from shared.outbox.push_subscriptions import EXAMPLE_SUBSCRIPTION, PushSubscriptionSchema

_LONGEST_AFTER_SECONDS = 7 * 86400
# Likely wrong names for fields. They are refused, because a destination that ignored one would
# ring at a time or an address that its owner did not want.
_MISTAKEN = {
    "delay": "send after",
    "priority": "send min_priority",
    "quiet_hours": "send quiet",
    **dict.fromkeys(("email", "address", "to"), "mail goes to the address of PUT /auth/email"),
}


class _Clock(Text):
    def __init__(self, **options: Any) -> None:
        super().__init__(8, required=True, trim=True, **options)

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if not (
            match := re.fullmatch(
                r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", super()._deserialize(value)
            )
        ):
            raise ValidationError("must be a time on the 24-hour clock, such as 22:00")
        return f"{match[1]:0>2}:{match[2]}"


class QuietHoursSchema(Input):
    start = _Clock(data_key="from", attribute="from")
    to = _Clock()
    zone = Text(required=True, trim=True)

    @validates("zone")
    def _is_known(self, name: str, **_: Any) -> None:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValidationError("must be a time zone's name, such as Europe/Berlin") from None

    @validates_schema
    def _is_not_empty(self, quiet: dict[str, Any], **_: Any) -> None:
        if quiet["from"] == quiet["to"]:
            raise ValidationError("must differ from quiet.from", "to")


class _Rules(Input):
    name = Text(trim=True)
    min_priority = Whole(0, 10, empty=0)
    after = Seconds(
        0,
        _LONGEST_AFTER_SECONDS,
        empty=0,
        metadata={"description": "Seconds for which a message must stay unread."},
    )
    quiet = Part(
        QuietHoursSchema,
        allow_none=True,
        metadata={"description": "Holds back all below priority 8 until it ends."},
    )
    announcements = Flag(
        empty=True, metadata={"description": "Whether announcements with `notify` reach it."}
    )

    @pre_load
    def _refuse_mistaken_fields(self, given: Any, **_: Any) -> Any:
        for name, advice in _MISTAKEN.items():
            if isinstance(given, dict) and given.get(name):
                raise InvalidInput(f"{name} is not a field of a destination; {advice}")
        return given


class NewDestinationSchema(_Rules):
    example = {"kind": "push", "name": "Phone", "subscription": EXAMPLE_SUBSCRIPTION}

    kind = Choice(*KINDS, required=True)
    subscription = Part(PushSubscriptionSchema, metadata={"description": "For `push`."})
    console_url = WebAddress(
        # It is in every push, and must leave room for the message.
        validate=validate.Length(max=200, error="must be at most 200 characters"),
        metadata={"description": "For `push`: where a tap leads, without BASE_URL."},
    )
    url = Text(4000, trim=True, one_line=True, metadata={"description": "For `apprise`."})


class DestinationChangesSchema(_Rules, Update):
    example = {"after": 600, "quiet": {"from": "22:00", "to": "07:00", "zone": "Europe/Berlin"}}


class DestinationSchema(Schema):
    """Documents `describe`."""

    id = fields.String(required=True)
    kind = fields.String(required=True)
    name = fields.String(required=True)
    label = fields.String(required=True, metadata={"description": "Where it leads."})
    min_priority = fields.Integer(required=True)
    after = fields.Integer(required=True)
    quiet = fields.Dict(required=True, allow_none=True)
    announcements = fields.Boolean(required=True)
    created_at = Time(required=True)
    status = fields.String(required=True, metadata={"description": "How the last attempt went."})
    failing = fields.Boolean(required=True)
    last_success_at = Time()
    last_failure_at = Time()
    last_error = fields.String(allow_none=True)


class DestinationsSchema(Schema):
    destinations = fields.List(fields.Nested(DestinationSchema), required=True)


class TestedDestinationSchema(DestinationSchema):
    delivered = fields.Boolean(required=True)


class PushKeySchema(Schema):
    public_key = fields.String(required=True)


class QrQuery(Input):
    url = WebAddress(
        required=True,
        validate=validate.Regexp(r"[!-~]{1,200}$", error="must be 200 ASCII characters at most"),
    )


class QrSchema(Schema):
    image = fields.String(required=True, metadata={"description": "A `data:` URL."})


def describe(destination: Destination, user: User) -> dict[str, Any]:
    succeeded, failed = destination.last_success_at, destination.last_failure_at
    failing = bool(failed and not (succeeded and succeeded > failed))
    status = (
        f"Delivered at {format_time(succeeded)}." if succeeded else "Nothing has been sent yet."
    )
    if failed and failing:
        status = f"Failed at {format_time(failed)}: {destination.last_error}."
    kind = KINDS.get(destination.kind)
    shown = ("id", "kind", "name", "min_priority", "after", "quiet", "announcements", "created_at")
    return {
        **{name: getattr(destination, name) for name in shown},
        "label": kind.label(destination, user) if kind else "",
        "status": status,
        "failing": failing,
        "last_success_at": succeeded,
        "last_failure_at": failed,
        "last_error": destination.last_error,
    }
