"""Destinations' use of the outbox loop.

It looks at a user's lanes when their inbox gains something, and when a wait of theirs ends. Every
worker does, so whichever survives a kill sends the rest; a claim keeps them from both sending.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice

from services.notifications.destinations import lanes, queries
from services.notifications.destinations.backlog import Backlog
from services.notifications.destinations.kinds import KINDS
from services.notifications.destinations.lanes import LaneKey, key_of
from services.notifications.destinations.notices import backlog_of, newest_ids
from services.notifications.destinations.planning import Job, Rest, plan
from services.notifications.destinations.slots import Slots
from shared.clock import now
from shared.database import query
from shared.errors import Unavailable
from shared.models import Lane, User
from shared.outbox.attempts import Answer
from shared.outbox.loop import Outbox

# How often everything is looked at afresh, and cursors that only passed over are stored.
_REVIEW_SECONDS = 60
_USERS_AT_ONCE = 100
# After a look that found nothing to send, so that a flood of messages causes few looks.
_PAUSE_SECONDS = 0.05

log = logging.getLogger(__name__)

_newest_ids = query(newest_ids)


class Courier(Outbox[Job]):
    name = "sending to destinations"

    def __init__(self) -> None:
        super().__init__()
        self._users: set[int] = set()
        # Those who have something new, or whose wait has ended.
        self._stirred: set[int] = set()
        # Those who are looked at after them, oldest first: for a review, or a slot that came free.
        self._queued: dict[int, None] = {}
        # Those who have something to send, and wait for a slot.
        self._crowded_out: set[int] = set()
        # The same for notices. That can be everyone, so they return to the queue a few at a time.
        self._owed_a_notice: dict[int, None] = {}
        self._look_at: dict[int, datetime] = {}
        self._rests: dict[LaneKey, Rest] = {}
        # Cursors that have passed over something since they were last stored.
        self._unstored: dict[LaneKey, int] = {}
        self._review_at = self._paused_until = 0.0

    def on_notifications(self, user_id: int) -> None:
        if user_id in self._users:
            self._stirred.add(user_id)
            self.wake()

    def on_change(self) -> None:
        self._review_at = 0
        self.wake()

    def seconds_to_wait(self) -> float:
        seconds = self._review_at - time.monotonic()
        if self._look_at:
            seconds = min(seconds, (min(self._look_at.values()) - now()).total_seconds())
        return max(0, seconds)

    def claim(self, in_flight: Sequence[Job]) -> Sequence[Job]:
        if (pause := self._paused_until - time.monotonic()) > 0:
            time.sleep(pause)
        if time.monotonic() >= self._review_at:
            self._review()
        if not (users := self._next_users()):
            return []
        try:
            planned = list(self._plan(users, in_flight))
            jobs = lanes.claim(planned) if planned else []
        except Exception:
            self._stirred.update(users)
            raise
        if len(jobs) < len(planned):  # Another worker was quicker, and may yet be killed.
            self._stirred.update(job.user.id for job in planned)
        if not any(job.lane.name == Lane.NOTICES for job in (*in_flight, *jobs)):
            self._queue_some_who_are_owed_a_notice()
        if self._stirred or self._queued:
            self.wake()
        if not planned and len(users) < _USERS_AT_ONCE:
            self._paused_until = time.monotonic() + _PAUSE_SECONDS
        return jobs

    def attempt(self, job: Job) -> Answer:
        return KINDS[job.destination.kind].send(job.destination, job.user, job.parcel)

    def record(self, attempts: Sequence[tuple[Job, Answer]]) -> None:
        lanes.record_attempts(attempts)
        self._stirred.update(job.user.id for job, _ in attempts)
        self._queued |= dict.fromkeys(self._crowded_out)
        self._crowded_out.clear()
        if any(job.lane.name == Lane.NOTICES for job, _ in attempts):
            self._queue_some_who_are_owed_a_notice()

    def _queue_some_who_are_owed_a_notice(self) -> None:
        for user_id in list(islice(self._owed_a_notice, _USERS_AT_ONCE // 4)):
            self._queued[user_id] = self._owed_a_notice.pop(user_id)

    def _next_users(self) -> set[int]:
        moment = now()
        self._stirred.update(user for user, at in self._look_at.items() if at <= moment)
        # The queue always gets some places, so that a steady flood cannot starve it.
        room = _USERS_AT_ONCE - min(len(self._queued), _USERS_AT_ONCE // 4)
        users = {self._stirred.pop() for _ in range(min(len(self._stirred), room))}
        users.update(list(islice(self._queued, _USERS_AT_ONCE - len(users))))
        for user_id in users:
            self._queued.pop(user_id, None)
            self._look_at.pop(user_id, None)
        return users

    def _review(self) -> None:
        self._review_at = time.monotonic() + _REVIEW_SECONDS
        try:
            unstored = iter(self._unstored.items())
            while some := dict(islice(unstored, 1000)):
                lanes.pass_over(some)
            self._users = queries.users_with_destinations()
        except Exception:
            self._review_at = 0
            raise
        self._queued |= dict.fromkeys(self._users)
        self._rests.clear()
        self._unstored.clear()

    def _plan(self, users: set[int], in_flight: Sequence[Job]) -> Iterator[Job]:
        slots, ours = Slots(in_flight), {key_of(job.lane) for job in in_flight}
        found, ends, moment = queries.lanes_of(users), _newest_ids(), now()
        for lane, destination, user in sorted(found, key=lambda row: row[0].name != Lane.URGENT):
            key = key_of(lane)
            if key in ours or destination.kind not in KINDS:
                continue
            rest = self._rests.get(key) or Rest(lane.cursor)
            backlog = backlog_of(lane, destination, max(lane.cursor, rest.passed), ends, moment)
            if lane.busy_until > moment:
                # If this is a claim, its worker goes on with the lane unless it is killed.
                self._look_again(user.id, lane.busy_until)
            elif rest.until and rest.until > moment and not rest.stays_alert:
                self._look_again(user.id, rest.until)
            elif backlog.start < backlog.end and not slots.has_room(lane, destination):
                if lane.name == Lane.NOTICES:
                    self._owed_a_notice[user.id] = None
                else:
                    self._crowded_out.add(user.id)
            elif isinstance(step := _plan_alone(backlog, user), Job):
                slots.take(lane, destination)
                yield step
            else:
                self._rests[key] = step
                if step.passed > lane.cursor:
                    self._unstored[key] = step.passed
                if step.until:
                    self._look_again(user.id, step.until)

    def _look_again(self, user_id: int, moment: datetime) -> None:
        self._look_at[user_id] = min(moment, self._look_at.get(user_id, moment))


def _plan_alone(backlog: Backlog, user: User) -> Job | Rest:
    """A lane that cannot be planned, as when its time zone has gone, must not stop the others."""
    try:
        return plan(backlog, user)
    except Unavailable:
        raise
    except Exception:
        log.exception("destination %d cannot be planned", backlog.destination.id)
        until = backlog.moment + timedelta(seconds=_REVIEW_SECONDS)
        return Rest(backlog.start, until, stays_alert=False)
