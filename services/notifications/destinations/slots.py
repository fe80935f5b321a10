"""How many attempts a worker may have under way.

Failing lanes tend to hang, and a notice goes to everyone at once. Each of the two has a smaller
pool of its own, so that neither can take the slots that working lanes need for messages.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from services.notifications.destinations.kinds import KINDS
from services.notifications.destinations.planning import Job
from shared.models import Destination, Lane

# Past this many attempts each user gets only a few, so that one user's hanging endpoints cannot
# take every slot.
_CROWDED = 256
_PER_USER_WHEN_CROWDED = 3
_FAILING_OR_NOTICES_PER_USER = 8


class _Group(NamedTuple):
    is_failing: bool
    is_of_notices: bool

    @classmethod
    def of(cls, lane: Lane) -> "_Group":
        return cls(bool(lane.failures), lane.name == Lane.NOTICES)


class Slots:
    def __init__(self, in_flight: Sequence[Job]) -> None:
        self._of_user: Counter[tuple[int, _Group]] = Counter()
        self._of_kind: Counter[tuple[str, _Group]] = Counter()
        for job in in_flight:
            self.take(job.lane, job.destination)

    def has_room(self, lane: Lane, destination: Destination) -> bool:
        group, at_once = _Group.of(lane), KINDS[destination.kind].at_once
        of_user = self._of_user[destination.user_id, group]
        of_kind = self._of_kind[destination.kind, group]
        if self._of_kind.total() >= _CROWDED and of_user >= _PER_USER_WHEN_CROWDED:
            return False
        if group.is_failing or group.is_of_notices:
            return of_user < _FAILING_OR_NOTICES_PER_USER and of_kind < at_once // 4
        return of_kind < at_once

    def take(self, lane: Lane, destination: Destination) -> None:
        self._of_user[destination.user_id, _Group.of(lane)] += 1
        self._of_kind[destination.kind, _Group.of(lane)] += 1
