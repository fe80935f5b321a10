"""Destinations' use of the outbox loop.

It looks at a user's lanes when their inbox gains something, and when a wait of theirs ends. Every
worker does, so whichever survives a kill sends the rest; a claim keeps them from both sending.
"""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice

from services.notifications.destinations import lanes, queries
from services.notifications.destinations.kinds import KINDS
from services.notifications.destinations.lanes import LaneKey, key_of
from services.notifications.destinations.planning import Job, Rest, plan
from shared import events
from shared.clock import now
from shared.database import query
from shared.models import Destination
from shared.outbox.attempts import Answer
from shared.outbox.loop import Outbox

# How often everything is looked at afresh, and cursors that only passed over are stored.
_REVIEW_SECONDS = 60
_USERS_AT_ONCE = 100
# A worker that finishes a job says nothing, so a lane that it has claimed is looked at this often.
_CLAIMED_POLL = timedelta(seconds=2)
# Past `_CROWDED` attempts a user gets one slot, so that hanging endpoints starve nobody.
_PER_USER = 64
_CROWDED = 256
# While looks find nothing to send, the pause between them doubles up to this. So a flood of
# messages costs little, and a message after a lull waits for nothing.
_SHORTEST_PAUSE_SECONDS = 0.002
_LONGEST_PAUSE_SECONDS = 0.2

_newest_id = query(events.newest_notification_id)


class _Slots:
    def __init__(self, in_flight: Sequence[Job]) -> None:
        self._of_user = Counter(job.user.id for job in in_flight)
        self._of_kind = Counter(job.destination.kind for job in in_flight)

    def has_room(self, destination: Destination) -> bool:
        most = _PER_USER if self._of_user.total() < _CROWDED else 1
        of_kind = self._of_kind[destination.kind]
        return (
            self._of_user[destination.user_id] < most and of_kind < KINDS[destination.kind].at_once
        )

    def take(self, destination: Destination) -> None:
        self._of_user[destination.user_id] += 1
        self._of_kind[destination.kind] += 1


class Courier(Outbox[Job]):
    name = "sending to destinations"

    def __init__(self) -> None:
        super().__init__()
        self._users: set[int] = set()
        self._stirred: set[int] = set()
        # Those who have something to send, and wait for a slot.
        self._crowded_out: set[int] = set()
        self._look_at: dict[int, datetime] = {}
        self._rests: dict[LaneKey, Rest] = {}
        # Cursors that have passed over something since they were last stored.
        self._unstored: dict[LaneKey, int] = {}
        self._review_at = self._looked_at = self._pause = 0.0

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
        self._pause_in_a_flood()
        if time.monotonic() >= self._review_at:
            self._review()
        moment = now()
        self._stirred.update(user for user, at in self._look_at.items() if at <= moment)
        users = [self._stirred.pop() for _ in range(min(len(self._stirred), _USERS_AT_ONCE))]
        try:
            planned = list(self._plan(users, in_flight)) if users else []
            jobs = lanes.claim(planned) if planned else []
        except Exception:
            self._stirred.update(users)
            raise
        if len(jobs) < len(planned):  # Another worker was quicker, and may yet be killed.
            self._stirred.update(job.user.id for job in planned)
        if self._stirred:
            self.wake()
        if planned or len(users) == _USERS_AT_ONCE:
            self._pause = 0
        self._looked_at = time.monotonic()
        return jobs

    def attempt(self, job: Job) -> Answer:
        return KINDS[job.destination.kind].send(job.destination, job.user, job.parcel)

    def record(self, attempts: Sequence[tuple[Job, Answer]]) -> None:
        lanes.record_attempts(attempts)
        self._stirred.update(self._crowded_out, (job.user.id for job, _ in attempts))
        self._crowded_out.clear()

    def _pause_in_a_flood(self) -> None:
        if time.monotonic() - self._looked_at > 10 * _SHORTEST_PAUSE_SECONDS:
            self._pause = 0
        time.sleep(self._pause)
        self._pause = min(2 * self._pause or _SHORTEST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS)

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
        self._stirred.update(self._users)
        for forgotten in (self._rests, self._look_at, self._unstored):
            forgotten.clear()

    def _plan(self, users: list[int], in_flight: Sequence[Job]) -> Iterator[Job]:
        slots, ours = _Slots(in_flight), {key_of(job.lane) for job in in_flight}
        found, newest, moment = queries.lanes_of(users), _newest_id(), now()
        for user_id in users:
            self._look_at.pop(user_id, None)
        # Those that work go first, so that dead ones cannot take all of a user's slots.
        for lane, destination, user in sorted(found, key=lambda row: row[0].failures):
            key = key_of(lane)
            if key in ours or destination.kind not in KINDS:
                continue
            rest = self._rests.get(key) or Rest(lane.cursor)
            start = max(lane.cursor, rest.passed)
            if lane.busy_until > moment:
                self._look_again(user.id, min(lane.busy_until, moment + _CLAIMED_POLL))
            elif rest.until and rest.until > moment and not rest.stays_alert:
                self._look_again(user.id, rest.until)
            elif start < newest and not slots.has_room(destination):
                self._crowded_out.add(user.id)
            elif isinstance(step := plan(lane, destination, user, start, newest, moment), Job):
                slots.take(destination)
                yield step
            else:
                self._rests[key] = step
                if step.passed > lane.cursor:
                    self._unstored[key] = step.passed
                if step.until:
                    self._look_again(user.id, step.until)

    def _look_again(self, user_id: int, moment: datetime) -> None:
        self._look_at[user_id] = min(moment, self._look_at.get(user_id, moment))
