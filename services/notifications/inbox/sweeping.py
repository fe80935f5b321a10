"""Bringing entries' rows into line with their membership's marks, newest first."""

import threading
from typing import Any

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from services.notifications.inbox import entries
from services.notifications.inbox.queries import Condition
from shared import events, removal
from shared.concurrency import keep_running
from shared.database import database
from shared.database.prepared import Prepared
from shared.models import InboxEntry, Membership
from shared.pruning import give_way

_IS_ANYTHING_LEFT = Prepared(select(removal.is_anything_left()))


class Sweeper:
    """Finishes what requests have begun, in whichever service, even before a crash."""

    def __init__(self) -> None:
        self._wanted = threading.Event()

    def start(self) -> None:
        keep_running("sweeping", self._step)

    def wake(self) -> None:
        self._wanted.set()

    def _step(self) -> None:
        self._wanted.clear()
        sweep_all()
        self._wanted.wait()


def sweep_all() -> int:
    """Returns how many rounds of steps it took."""
    rounds = 0
    while database().fetch(_IS_ANYTHING_LEFT)[0][0]:
        for step in (sweep_some, removal.remove_some):
            if database().write(step):
                give_way()
        rounds += 1
    return rounds


def begin(session: Session, user_id: int, which: Condition, **marks: Any) -> None:
    """Mark a user's memberships, and take the first step, which for most is also the last."""
    progress = (Membership.unswept_up_to, Membership.unswept_total, Membership.unswept_unread)
    under_way = select(Membership.application_id, *progress).where(which, progress[0].is_not(None))
    earlier = session.execute(under_way).all()
    marking = update(Membership).where(which)
    session.connection().execute(marking.values(unswept_unread=Membership.unread, **marks))
    if not sweep_some(session, Membership.user_id == user_id):
        return
    events.publish(session, events.Kind.SWEEPS)
    # If that step covered all that was new, an earlier sweep goes on from where it had got to.
    # Otherwise a client that marks all read after every message would never let it finish.
    for app_id, up_to, total, unread in earlier:
        session.connection().execute(
            update(Membership)
            .filter_by(user_id=user_id, application_id=app_id)
            .filter_by(unswept_total=total, unswept_unread=unread)
            .where(Membership.unswept_up_to > up_to)
            .values(unswept_up_to=up_to)
        )


def sweep_some(session: Session, *which: Condition) -> bool:
    """One step, for all memberships or for some. Returns whether any of them has more to do."""
    marked = select(
        Membership.user_id,
        Membership.application_id,
        Membership.unswept_up_to,
        Membership.deleted_up_to,
    ).where(Membership.unswept_up_to.is_not(None), ~Membership.ended, *which)
    # At random, so that no ten sweeps can keep an eleventh waiting.
    some = session.execute(marked.order_by(func.random()).limit(removal.STEP_GROUPS)).all()
    for user_id, app_id, up_to, deleted_up_to in some:
        share = max(removal.STEP_ROWS // len(some), 1)
        chosen, below = removal.newest_entries(session, user_id, app_id, up_to or 0, share)
        if deleted_up_to > below:
            entries.mark_deleted(session, chosen & (InboxEntry.notification_id <= deleted_up_to))
        entries.mark_read(session, chosen)
        _move_on(session, user_id, app_id, below)
    return bool(some and session.scalar(marked.limit(1)))


def _move_on(session: Session, user_id: int, app_id: int, below: int) -> None:
    member = update(Membership).filter_by(user_id=user_id, application_id=app_id)
    if below:
        session.connection().execute(member.values(unswept_up_to=below))
        # There are older entries, but they may all be read or deleted already.
        member = member.where(Membership.unswept_total <= 0, Membership.unswept_unread <= 0)
    session.connection().execute(
        member.values(unswept_up_to=None, unswept_total=0, unswept_unread=0)
    )
