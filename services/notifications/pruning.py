"""Purging what this service no longer needs."""

from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import Select, exists, or_, select
from sqlalchemy.orm import Session, aliased

from services.notifications.attachments.actions import prune_files
from services.notifications.inbox.actions import purge
from services.notifications.scheduling.actions import prune_withdrawn
from shared import events
from shared.clock import now
from shared.database import query
from shared.models import Application, Delivery, IdempotencyKey, InboxEntry, Notification, Ticket
from shared.pruning import delete_where, in_batches, prune_events

_DELETED_KEPT = timedelta(days=7)
_DELIVERED_KEPT = timedelta(days=7)
_FAILED_KEPT = timedelta(days=30)
_IDEMPOTENCY_KEPT = timedelta(days=1)
# An expired notification stays this long, so that every worker can still send it to its sockets.
_EXPIRED_KEPT = timedelta(minutes=1)


def prune() -> dict[str, int]:
    moment = now()
    expired = select(Notification.id).where(Notification.expires_at < moment - _EXPIRED_KEPT)
    ended = or_(
        (Delivery.state == Delivery.DELIVERED) & (Delivery.due_at < moment - _DELIVERED_KEPT),
        (Delivery.state == Delivery.FAILED) & (Delivery.due_at < moment - _FAILED_KEPT),
    )
    old_key = IdempotencyKey.created_at < moment - _IDEMPOTENCY_KEPT
    return {
        "expired notifications": _purge_all(expired),
        "deleted notifications": _purge_all(_deleted_by_everyone()),
        "notifications past retention": sum(
            _purge_all(old, _purge_oldest) for old in _past_retention()
        ),
        "webhook deliveries": delete_where(Delivery, ended),
        "idempotency keys": delete_where(IdempotencyKey, old_key),
        "withdrawn keys": prune_withdrawn(),
        "files": prune_files(),
        "tickets": delete_where(Ticket, Ticket.expires_at < moment),
        "events": prune_events(),
    }


def _deleted_by_everyone() -> Select[int]:
    cutoff, other = now() - _DELETED_KEPT, aliased(InboxEntry)
    still_wanted = exists().where(
        other.notification_id == InboxEntry.notification_id,
        or_(other.deleted_at.is_(None), other.deleted_at >= cutoff),
    )
    return (
        select(InboxEntry.notification_id)
        .where(InboxEntry.deleted_at < cutoff, ~still_wanted)
        .distinct()
    )


@query
def _past_retention(session: Session) -> list[Select[int]]:
    limited = select(Application.id, Application.retention_days).where(
        Application.retention_days > 0
    )
    return [
        select(Notification.id)
        .where(Notification.application_id == application_id)
        .where(Notification.created_at < now() - timedelta(days or 0))
        .order_by(Notification.created_at)
        for application_id, days in session.execute(limited)
    ]


def _purge_all(ids: Select[int], action: Callable[[Session, list[int]], object] = purge) -> int:
    return in_batches(ids, lambda session, rows: action(session, [row[0] for row in rows]))


def _purge_oldest(session: Session, ids: list[int]) -> None:
    """Purge, and tell devices. They know when a message expires, but not about retention."""
    for user_id, app_id in purge(session, ids):
        events.publish_state(session, user_id, "deleted", up_to=max(ids), app_id=app_id)
