"""How a burst is slowed into summaries.

Each send warms a lane by one step, and it cools by one step in half a minute. A cool lane sends at
once. A warm one rests between sends, for twice as long each time, and what piles up is summarised.
"""

import math
from datetime import datetime, timedelta

from shared.models import Lane

_STEP = timedelta(seconds=30)
_FREE_SENDS = 5
_HOTTEST = 10
_LONGEST_REST_SECONDS = {Lane.ORDINARY: 30, Lane.URGENT: 8, Lane.REPEATS: 8}


def free_sends(lane: Lane, moment: datetime) -> int:
    """How many it may still send one by one. Below zero, how far it has gone past that."""
    return _FREE_SENDS - math.ceil(max(lane.warm_until - moment, timedelta()) / _STEP)


def warm(lane: Lane, moment: datetime, was_summary: bool = False) -> None:
    warmer = max(lane.warm_until, moment) + _STEP
    if was_summary:  # A burst is under way, so the free sends would be wasted on it.
        warmer = max(warmer, moment + _FREE_SENDS * _STEP)
    lane.warm_until = min(warmer, moment + _HOTTEST * _STEP)


def rest(lane: Lane, moment: datetime) -> timedelta:
    free = free_sends(lane, moment)
    return timedelta(
        seconds=0 if free > 0 else min(2 ** (1 - free), _LONGEST_REST_SECONDS[lane.name])
    )
