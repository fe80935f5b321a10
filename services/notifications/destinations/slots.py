"""How many attempts a worker may have under way.

Lanes that are failing are counted apart and get fewer, so that they cannot crowd out the others.
"""

from collections import Counter
from collections.abc import Sequence

from services.notifications.destinations.kinds import KINDS
from services.notifications.destinations.planning import Job
from shared.models import Destination, Lane

# Past this many attempts each user gets only a few, so that hanging endpoints starve nobody.
_CROWDED = 256
_PER_USER_WHEN_CROWDED = 3
_FAILING_PER_USER = 8


class Slots:
    def __init__(self, in_flight: Sequence[Job]) -> None:
        self._of_user: Counter[tuple[int, bool]] = Counter()
        self._of_kind: Counter[tuple[str, bool]] = Counter()
        for job in in_flight:
            self.take(job.lane, job.destination)

    def has_room(self, lane: Lane, destination: Destination) -> bool:
        failing, at_once = bool(lane.failures), KINDS[destination.kind].at_once
        of_user = self._of_user[destination.user_id, failing]
        of_kind = self._of_kind[destination.kind, failing]
        if self._of_kind.total() >= _CROWDED and of_user >= _PER_USER_WHEN_CROWDED:
            return False
        if failing:
            return of_user < _FAILING_PER_USER and of_kind < at_once // 4
        return of_kind < at_once

    def take(self, lane: Lane, destination: Destination) -> None:
        self._of_user[destination.user_id, bool(lane.failures)] += 1
        self._of_kind[destination.kind, bool(lane.failures)] += 1
