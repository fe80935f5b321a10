"""Destinations' use of the outbox loop.

The courier looks at a user's lanes when their inbox gains something, when their destinations
change, and when a lane's wait ends. Every worker does so, and a claim keeps two from sending the
same thing. If one is killed, the others therefore send the rest.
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

# A review looks at every user afresh, and stores the cursors that have only skipped messages.
_REVIEW_SECONDS = 60
_USERS_AT_ONCE = 100
# During a flood most looks find nothing to send, so the courier pauses between them.
_PAUSE_SECONDS = 0.1

log = logging.getLogger(__name__)

_newest_ids = query(newest_ids)


class Courier(Outbox[Job]):
    name = "sending to destinations"

    def __init__(self) -> None:
        super().__init__()
        self._users_with_destinations: set[int] = set()
        # Users to look at first: they have something new, or a wait of theirs has ended.
        self._due: set[int] = set()
        # Users to look at next, oldest first: for a review, or because a slot came free.
        self._queued: dict[int, None] = {}
        # Users who have something to send, and wait for a slot.
        self._crowded_out: set[int] = set()
        # Users whose notice waits for a slot. That can be everyone, so few are queued at a time.
        self._owed_a_notice: dict[int, None] = {}
        self._look_at: dict[int, datetime] = {}
        # For each user, the lanes that had nothing to send at the last look.
        self._rests: dict[int, dict[LaneKey, Rest]] = {}
        # Cursors that have only skipped messages. They wait for the review, to save commits.
        self._unstored: dict[LaneKey, int] = {}
        self._review_at = self._paused_until = self._last_empty_look = 0.0
        self._has_changes = True
        self._changes_read_up_to: int | None = None

    def on_notifications(self, user_id: int) -> None:
        if user_id in self._users_with_destinations:
            self._due.add(user_id)
            self.wake()

    def on_change(self) -> None:
        self._has_changes = True
        self.wake()

    def seconds_to_wait(self) -> float:
        seconds = self._review_at - time.monotonic()
        if self._look_at:
            seconds = min(seconds, (min(self._look_at.values()) - now()).total_seconds())
        return max(0, seconds)

    def claim(self, in_flight: Sequence[Job]) -> Sequence[Job]:
        if (pause := self._paused_until - time.monotonic()) > 0:
            time.sleep(pause)
        if self._has_changes:
            self._read_changes()
        if time.monotonic() >= self._review_at:
            self._review()
        if not (users := self._next_users()):
            return []
        try:
            planned = list(self._plan(users, in_flight))
            jobs = lanes.claim(planned) if planned else []
        except Exception:
            self._due.update(users)
            raise
        # Another worker claimed some first. Look again, to take them over if that worker is killed.
        if len(jobs) < len(planned):
            self._due.update(job.user.id for job in planned)
        if not any(job.lane.name == Lane.NOTICES for job in (*in_flight, *jobs)):
            self._queue_some_who_are_owed_a_notice()
        if self._due or self._queued:
            self.wake()
        if not planned and len(users) < _USERS_AT_ONCE:
            self._pause_if_flooded()
        return jobs

    def attempt(self, job: Job) -> Answer:
        return KINDS[job.destination.kind].send(job.destination, job.user, job.parcel)

    def record(self, attempts: Sequence[tuple[Job, Answer]]) -> None:
        for user_id, moment in lanes.record_attempts(attempts):
            self._look_again(user_id, moment)
        self._queued |= dict.fromkeys(self._crowded_out)
        self._crowded_out.clear()
        if any(job.lane.name == Lane.NOTICES for job, _ in attempts):
            self._queue_some_who_are_owed_a_notice()

    def _pause_if_flooded(self) -> None:
        """A single empty look follows every send, and must not delay the next message."""
        moment = time.monotonic()
        if moment - self._last_empty_look < 1.5 * _PAUSE_SECONDS:
            self._paused_until = moment + _PAUSE_SECONDS
        self._last_empty_look = moment

    def _queue_some_who_are_owed_a_notice(self) -> None:
        for user_id in list(islice(self._owed_a_notice, _USERS_AT_ONCE // 4)):
            self._queued[user_id] = self._owed_a_notice.pop(user_id)

    def _next_users(self) -> set[int]:
        moment = now()
        self._due.update(user for user, at in self._look_at.items() if at <= moment)
        # The queue always gets some places, so that a steady flood cannot starve it.
        room = _USERS_AT_ONCE - min(len(self._queued), _USERS_AT_ONCE // 4)
        users = {self._due.pop() for _ in range(min(len(self._due), room))}
        users.update(list(islice(self._queued, _USERS_AT_ONCE - len(users))))
        for user_id in users:
            self._queued.pop(user_id, None)
            self._look_at.pop(user_id, None)
        return users

    def _read_changes(self) -> None:
        self._has_changes = False  # Cleared first, since another change may come during the query.
        try:
            users, self._changes_read_up_to = queries.changes_after(self._changes_read_up_to)
        except Exception:
            self._has_changes = True
            raise
        for user_id in users:
            if user_id is None:
                self._review_at = 0
            else:
                self._users_with_destinations.add(user_id)
                self._due.add(user_id)
                # New rules may end a wait, but what the old rules skipped stays skipped.
                rests = self._rests.get(user_id, {})
                self._rests[user_id] = {key: Rest(rest.passed) for key, rest in rests.items()}

    def _review(self) -> None:
        self._review_at = time.monotonic() + _REVIEW_SECONDS
        try:
            unstored = iter(self._unstored.items())
            while some := dict(islice(unstored, 1000)):
                lanes.pass_over(some)
            self._users_with_destinations = queries.users_with_destinations()
        except Exception:
            self._review_at = 0
            raise
        self._queued |= dict.fromkeys(self._users_with_destinations)
        self._rests.clear()
        self._unstored.clear()

    def _plan(self, users: set[int], in_flight: Sequence[Job]) -> Iterator[Job]:
        slots, under_way = Slots(in_flight), {key_of(job.lane) for job in in_flight}
        # The newest ids are read first, so that no message is judged by rules older than itself.
        ends, found, moment = _newest_ids(), queries.lanes_of(users), now()
        for lane, destination, user in sorted(found, key=lambda row: row[0].name != Lane.URGENT):
            key = key_of(lane)
            if key in under_way or destination.kind not in KINDS:
                continue
            rests = self._rests.setdefault(user.id, {})
            rest = rests.get(key) or Rest(lane.cursor)
            backlog = backlog_of(lane, destination, max(lane.cursor, rest.passed), ends, moment)
            if lane.busy_until > moment:
                # The lane is pausing, or is claimed by a worker that may be killed before it sends.
                self._look_again(user.id, lane.busy_until)
            elif rest.until and rest.until > moment and not rest.may_end_early:
                self._look_again(user.id, rest.until)
            elif backlog.start < backlog.end and not slots.has_room(lane, destination):
                if lane.name == Lane.NOTICES:
                    self._owed_a_notice[user.id] = None
                else:
                    self._crowded_out.add(user.id)
            elif isinstance(step := _plan_or_postpone(backlog, user), Job):
                slots.take(lane, destination)
                yield step
            else:
                rests[key] = step
                if step.passed > lane.cursor:
                    self._unstored[key] = step.passed
                if step.until:
                    self._look_again(user.id, step.until)

    def _look_again(self, user_id: int, moment: datetime) -> None:
        self._look_at[user_id] = min(moment, self._look_at.get(user_id, moment))


def _plan_or_postpone(backlog: Backlog, user: User) -> Job | Rest:
    """A lane that cannot be planned, as when its time zone has gone, must not stop the others."""
    try:
        return plan(backlog, user)
    except Unavailable:
        raise
    except Exception:
        log.exception("destination %d cannot be planned", backlog.destination.id)
        until = backlog.moment + timedelta(seconds=_REVIEW_SECONDS)
        return Rest(backlog.start, until, may_end_early=False)
