"""Deleting old rows, in transactions short enough that senders do not notice."""

import time
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Select, delete, inspect, select, tuple_
from sqlalchemy.orm import Session

from shared.clock import now
from shared.database import database
from shared.models import Base, Event

INTERVAL_SECONDS = 60
# A worker that is cut off for longer than this reads what it missed from the inboxes.
EVENT_LIFETIME = timedelta(hours=1)

_BATCH = 500


def in_batches(
    found: Select[*tuple[Any, ...]],
    remove: Callable[[Session, Sequence[Any]], object],
    size: int = _BATCH,
) -> int:
    """Remove rows until `found` has none. The search runs outside the write lock."""
    total = 0
    while rows := database().scan(lambda session: session.execute(found.limit(size)).all()):
        database().write(lambda session: remove(session, rows))
        total += len(rows)
        give_way()
    return total


def give_way() -> None:
    """Between two transactions of a long job, so that other writers get their turn."""
    time.sleep(0.01)


def delete_where(model: type[Base], condition: ColumnElement[bool]) -> int:
    key = inspect(model).primary_key

    def remove(session: Session, rows: Sequence[Any]) -> None:
        # The condition is checked again, because a row may have changed since it was found.
        found: ColumnElement[bool] = key[0].in_({row[0] for row in rows})
        if len(key) > 1:
            found &= tuple_(*key).in_(rows)
        session.connection().execute(delete(model).where(found, condition))

    return in_batches(select(*key).where(condition), remove)


def prune_events() -> int:
    return delete_where(Event, Event.created_at < now() - EVENT_LIFETIME)
