"""The database is the bus: a write stores its events, and notifications workers follow them."""

from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from shared.clock import now
from shared.database.base import WAKE_FOLLOWERS
from shared.database.prepared import prepared_insert
from shared.models import Event, Membership, Notification

_INSERT = prepared_insert(Event)


class Kind(StrEnum):
    NOTIFICATIONS = "notifications"  # The user's inbox gained those from `first` to `last`.
    STATE = "state"  # The detail is the `state` frame for the user's sockets.
    CREDENTIALS = "credentials"  # Some of the user's credentials may have stopped working.
    ANNOUNCEMENTS = "announcements"  # Some announcement changed.
    DELIVERIES = "deliveries"  # Some webhook delivery became due.
    DESTINATIONS = "destinations"  # A destination or its rules changed, or a notice awaits.
    WAITING = "waiting"  # A message began to wait.
    SWEEPS = "sweeps"  # A change too large for one transaction has left rows to update or remove.


def publish(session: Session, kind: Kind, user_id: int | None = None, **detail: Any) -> None:
    _INSERT.queue(session, kind=kind.value, user_id=user_id, detail=detail, created_at=now())
    session.info[WAKE_FOLLOWERS] = True


def publish_state(session: Session, user_id: int, state: str, **ids: int | None) -> None:
    """Tell a user's devices what became of `id`, or of all `up_to` an id, perhaps in `app_id`."""
    named = {name: str(value) for name, value in ids.items() if value is not None}
    publish(session, Kind.STATE, user_id, state=state, **named)


def publish_removal(session: Session, memberships: ColumnElement[bool]) -> None:
    """Tell the members who are about to lose an application that its notifications are gone."""
    newest = newest_notification_id(session)
    members = select(Membership.user_id, Membership.application_id).where(memberships)
    for user_id, application_id in session.execute(members).all():
        publish_state(session, user_id, "deleted", up_to=newest, app_id=application_id)


def newest_notification_id(session: Session) -> int:
    return session.scalar(select(func.max(Notification.id))) or 0
