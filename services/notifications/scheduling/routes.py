from typing import Any

from flask import Response, jsonify
from marshmallow import Schema, fields, post_dump

from services.notifications.records import NotificationSchema, as_received
from services.notifications.scheduling import actions, queries
from services.notifications.sending.senders import current_sender, require_known_sender
from shared.credentials.guards import current_user_id, require_user
from shared.http.blueprint import Blueprint
from shared.http.fields import AlertText, Time, Whole, mended
from shared.http.schemas import ConfirmationSchema, Input

blueprint = Blueprint("Later and again", __name__)


class WaitingQuery(Input):
    app_id = Whole()


class KeyQuery(Input):
    mends_text = True

    key = AlertText(
        allow_none=True,
        metadata={
            "description": "In place of the path's, for a key that a path cannot carry: "
            "one with a leading, trailing or doubled slash."
        },
    )


class WaitingMessagesSchema(Schema):
    scheduled = fields.List(fields.Nested(NotificationSchema), required=True)


class ReaderSchema(Schema):
    id = fields.String(required=True)
    username = fields.String(required=True)
    read_at = Time()


class KeyStateSchema(Schema):
    key = fields.String(required=True)
    state = fields.String(
        required=True, metadata={"enum": ["scheduled", "unread", "read", "withdrawn"]}
    )
    id = fields.String(metadata={"description": "The notification that stands now."})
    deliver_at = Time()
    first_sent_at = Time()
    repeats_at = Time()
    read_at = Time()
    read_by = fields.List(fields.Nested(ReaderSchema), required=True)

    @post_dump
    def _only_what_is_set(self, shape: dict[str, Any], **_: Any) -> dict[str, Any]:
        return {name: value for name, value in shape.items() if value is not None}


@blueprint.get("/message/key/<path:key>")
@require_known_sender
@blueprint.query(KeyQuery)
@blueprint.response(200, KeyStateSchema)
def describe_key(query: dict[str, Any], key: str) -> dict[str, Any]:
    """Say what became of the application's message with this key."""
    return queries.describe_key(current_sender().id, query.get("key") or mended(key))


@blueprint.delete("/message/key/<path:key>")
@require_known_sender
@blueprint.query(KeyQuery)
@blueprint.response(200, ConfirmationSchema)
def withdraw(query: dict[str, Any], key: str) -> dict[str, str]:
    """Withdraw the message with this key, whether it is waiting or has come."""
    actions.withdraw(current_sender(), query.get("key") or mended(key))
    return {"message": "message withdrawn"}


@blueprint.get("/api/v1/scheduled")
@require_user
@blueprint.query(WaitingQuery)
@blueprint.response(200, WaitingMessagesSchema)
def list_waiting(query: dict[str, Any]) -> Response:
    """List what the caller's own applications will send later or again, the soonest first."""
    found = queries.list_waiting(current_user_id(), **query)
    return jsonify(scheduled=[as_received(record) for record in found])


@blueprint.delete("/api/v1/scheduled/<id:waiting_id>")
@require_user
@blueprint.response(200, ConfirmationSchema)
def cancel(waiting_id: int) -> dict[str, str]:
    """Cancel a waiting message, or stop a message's repeats."""
    actions.cancel(current_user_id(), waiting_id)
    return {"message": "waiting message cancelled"}
