"""Acknowledging a message that repeats, from a push or a mail, with no login."""

from datetime import datetime, timedelta
from typing import Any

from flask import Response, jsonify, request
from sqlalchemy import select
from sqlalchemy.orm import Session

from services.notifications.inbox import marks
from services.notifications.inbox.actions import change_read
from services.notifications.inbox.queries import latest_with_key
from services.notifications.records import Record
from shared import signed_links
from shared.clock import now
from shared.credentials.passwords import DISABLED
from shared.database import query, transaction
from shared.errors import Conflict, Forbidden, HearyeError, NotFound
from shared.http.blueprint import Blueprint
from shared.http.fields import Text
from shared.http.schemas import ConfirmationSchema, Input
from shared.models import InboxEntry, Notification, User
from shared.templates import prompt_page

_PURPOSE = "acknowledgement link"
_LIFETIME = timedelta(days=7)
_PATH = "/api/v1/acknowledge"

blueprint = Blueprint("Acknowledging", __name__)


class AcknowledgementQuery(Input):
    token = Text(2000, required=True, trim=True)


def acknowledge_url(base_url: str, user_id: int, record: Record) -> str | None:
    """None unless the message repeats. One link is good for all of its repeats."""
    if not record.details or "repeat" not in record.details:
        return None
    first = _stamp(record.first_sent_at or record.created_at)
    # The link names the key, because with a `ttl` this repeat may be purged while others follow.
    subject = (user_id, record.application_id, record.key, first)
    token = signed_links.sign(_PURPOSE, now() + _LIFETIME, *subject)
    return f"{base_url}{_PATH}?token={token}"


def _stamp(moment: datetime) -> int:
    return round(moment.timestamp() * 1_000_000)


@blueprint.get(_PATH)
@blueprint.query(AcknowledgementQuery)
@blueprint.response(200, {"type": "string"}, content_type="text/html")
def offer(query: dict[str, Any]) -> Response:
    """Show a button. Mail scanners open links, so this changes nothing."""
    try:
        notification, entry = _look_up(query["token"])
    except HearyeError as error:
        return _refusal(error)
    if entry.read:
        return prompt_page(notification.title, "You have acknowledged this.")
    if entry.is_deleted:
        return prompt_page(notification.title, "It was deleted or withdrawn, and will not repeat.")
    return prompt_page(notification.title, "Acknowledge it to stop its repeats.", "Acknowledge")


@blueprint.post(_PATH)
@blueprint.query(AcknowledgementQuery)
@blueprint.response(200, ConfirmationSchema)
def acknowledge(query: dict[str, Any]) -> Response:
    """Mark the message as read, which stops its repeats."""
    try:
        title = _acknowledge(query["token"])
    except HearyeError as error:
        return _refusal(error)
    if _is_from_a_page():
        return prompt_page(title, "Acknowledged. It will not come again.")
    return jsonify(message="acknowledged")


def _is_from_a_page() -> bool:
    return "text/html" in request.headers.get("Accept", "")


def _refusal(error: HearyeError) -> Response:
    if not _is_from_a_page():
        raise error
    cause = str(error)
    return prompt_page(
        "Nothing was acknowledged", f"{cause[0].upper()}{cause[1:]}.", status=error.status
    )


def _find(session: Session, token: str) -> tuple[Notification, Any]:
    """The repeat that stands now, and the link's user's entry for it."""
    user_id, application_id, key, first = signed_links.verify(_PURPOSE, token, "open the inbox")
    if (user := session.get(User, user_id)) and user.disabled_at and not user.deleted_at:
        raise Forbidden(DISABLED)
    latest = latest_with_key(session, application_id, key)
    entries = select(
        InboxEntry.user_id,
        InboxEntry.expires_at,
        (InboxEntry.read | marks.IS_UNSWEPT & ~marks.IS_MARKED_DELETED).label("read"),
        (InboxEntry.deleted_at.is_not(None) | marks.IS_MARKED_DELETED).label("is_deleted"),
    ).where(InboxEntry.user_id == user_id, ~marks.HAS_LEFT)
    entry = (
        latest and session.execute(entries.where(InboxEntry.notification_id == latest.id)).first()
    )
    if not latest or not entry or (entry.expires_at and entry.expires_at <= now()):
        raise NotFound("this message is no longer in your inbox")
    if _stamp(latest.first_sent_at or latest.created_at) != first:
        raise Conflict("its sender has replaced this message; see the new one in your inbox")
    return latest, entry


_look_up = query(_find)


@transaction
def _acknowledge(session: Session, token: str) -> str:
    notification, entry = _find(session, token)
    if not entry.is_deleted:
        change_read(session, entry.user_id, notification.id, True)
    return notification.title
