from typing import Any

from flask import Response, g, jsonify

from services.notifications.applications.access import owned_application, require_owner
from services.notifications.gotify import messages as gotify
from services.notifications.records import Record, SentNotificationSchema, as_sent
from services.notifications.sending import actions
from services.notifications.sending.drafts import Draft, Sender
from services.notifications.sending.schemas import BatchSchema, MessageSchema, SentBatchSchema
from services.notifications.sending.senders import current_sender, require_sender
from shared.errors import InvalidInput
from shared.http.blueprint import Blueprint, load
from shared.http.fields import MAX_NAME
from shared.http.reader import header, read_message

blueprint = Blueprint("Sending", __name__)

_MESSAGE = MessageSchema()
_GOTIFY_MESSAGE = gotify.NewGotifyMessageSchema()
_IDEMPOTENCY_KEY = {
    "in": "header",
    "name": "Idempotency-Key",
    "description": "For a day, a request with the same key and body gets the first answer.",
    "schema": {"type": "string", "maxLength": MAX_NAME},
}


def _send(*drafts: Draft) -> list[Record]:
    key = header("Idempotency-Key")
    if len(key) > MAX_NAME or "\0" in key:
        raise InvalidInput(f"Idempotency-Key must be text of at most {MAX_NAME} characters")
    return actions.send(current_sender(), drafts, key or None)


@blueprint.post("/message", parameters=[_IDEMPOTENCY_KEY])
@require_sender
@blueprint.reads_own_body(MessageSchema, gotify.NewGotifyMessageSchema)
@blueprint.response(200, {"anyOf": [SentNotificationSchema, gotify.GotifyMessageSchema]})
def send_message() -> Response:
    """Send a notification. The answer comes once it is on disk.

    A token in `X-Gotify-Key` or `Authorization`, or one that is not 64 hex characters, selects
    Gotify's body, answer and errors.
    """
    if g.speaks_gotify:
        (record,) = _send(gotify.as_draft(load(_GOTIFY_MESSAGE, read_message(_GOTIFY_MESSAGE))))
        return jsonify(gotify.as_message(record))
    (record,) = _send(Draft(**load(_MESSAGE, read_message(_MESSAGE))))
    return jsonify(as_sent(record))


@blueprint.post("/message/batch", parameters=[_IDEMPOTENCY_KEY])
@require_sender
@blueprint.body(BatchSchema)
@blueprint.response(200, SentBatchSchema)
def send_batch(body: dict[str, Any]) -> Response:
    """Send up to 1,000 notifications, all or none."""
    records = _send(*(Draft(**message) for message in body["messages"]))
    return jsonify(notifications=[as_sent(record) for record in records])


@blueprint.post("/api/v1/application/<id:application_id>/message")
@require_owner
@blueprint.body(MessageSchema)
@blueprint.response(200, SentNotificationSchema)
def send_as_owner(body: dict[str, Any], application_id: int) -> Response:
    """Send a notification as an application's owner, without its token."""
    owned = owned_application()
    g.sender = Sender(owned.id, owned.name, owned.default_priority, owned.token_hash)
    (record,) = _send(Draft(**body))
    return jsonify(as_sent(record))
