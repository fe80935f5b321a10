from typing import Any

from flask import Response, jsonify

from services.notifications.applications.access import owned_application, require_owner
from services.notifications.records import Record, SentNotificationSchema, as_sent
from services.notifications.sending.dialects import Dialect
from services.notifications.sending.drafts import Draft, Sender
from services.notifications.sending.requests import submit
from services.notifications.sending.schemas import BatchSchema, MessageSchema, SentBatchSchema
from services.notifications.sending.senders import require_sender, send_as
from shared.credentials.guards import current_caller
from shared.errors import InvalidInput
from shared.http.blueprint import Blueprint, load_body
from shared.http.fields import MAX_NAME
from shared.http.message_reader import read_message
from shared.http.protocols import current_protocol, protocols
from shared.http.uploads import uploaded_files

blueprint = Blueprint("Sending", __name__)

_MESSAGE = MessageSchema()
_IDEMPOTENCY_KEY = {
    "in": "header",
    "name": "Idempotency-Key",
    "description": "For a day, a request with the same key and body gets the first answer.",
    "schema": {"type": "string", "maxLength": MAX_NAME},
}


def _answer(shape: dict[str, Any], *records: Record) -> Response:
    response = jsonify(shape)
    if any(record.deliver_at for record in records):
        response.status_code = 202
    return response


def _read_draft() -> Draft:
    given = read_message(_MESSAGE)
    try:
        return Draft.from_fields(load_body(_MESSAGE, given))
    except InvalidInput as error:
        advice = (each.advise(given) for each in protocols() if isinstance(each, Dialect))
        raise InvalidInput("; ".join([str(error), *filter(None, advice)])) from None


@blueprint.post("/message", parameters=[_IDEMPOTENCY_KEY])
@require_sender
@blueprint.reads_own_body(MessageSchema)
@blueprint.writes_own_response(202, SentNotificationSchema, "It is waiting.")
@blueprint.writes_own_response(200, SentNotificationSchema)
def send_message() -> Response:
    """Send a notification. The answer comes once it is on disk."""
    if isinstance(dialect := current_protocol(), Dialect):
        (record,) = submit(dialect.read_draft().with_uploads(*uploaded_files()))
        return _answer(dialect.print_record(record), record)
    (record,) = submit(_read_draft().with_uploads(*uploaded_files()))
    return _answer(as_sent(record), record)


@blueprint.post("/message/batch", parameters=[_IDEMPOTENCY_KEY])
@require_sender
@blueprint.body(BatchSchema)
@blueprint.response(200, SentBatchSchema)
def send_batch(body: dict[str, Any]) -> Response:
    """Send up to 1,000 notifications, all or none."""
    records = submit(*map(Draft.from_fields, body["messages"]))
    return _answer({"notifications": [as_sent(record) for record in records]}, *records)


@blueprint.post("/api/v1/application/<id:application_id>/message")
@require_owner
@blueprint.body(MessageSchema)
@blueprint.response(200, SentNotificationSchema)
def send_as_owner(body: dict[str, Any], application_id: int) -> Response:
    """Send a notification as an application's owner, without its token."""
    send_as(Sender.of(owned_application(), current_caller()))
    (record,) = submit(Draft.from_fields(body))
    return _answer(as_sent(record), record)
