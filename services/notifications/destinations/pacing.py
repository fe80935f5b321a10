"""How a burst is slowed into summaries.

Each send warms a lane by one step, and it cools by one step in half a minute. After a send the lane
rests, for longer when it is warm. If more piles up than it has free sends, that is one summary.
"""

import math
from datetime import datetime, timedelta

from shared.models import Lane

_STEP = timedelta(seconds=30)
_HOTTEST = 8
_FREE_SENDS = {Lane.ORDINARY: 5, Lane.URGENT: 4, Lane.REPEATS: 5, Lane.NOTICES: 5}
# Long enough for a burst to show itself, so that the free sends are not spent on its beginning.
_COOL_REST_SECONDS = 0.5
# By how far the lane has gone past its free sends. Repeats can be 10 s apart.
_WARM_REST_SECONDS = {
    Lane.ORDINARY: (3, 12, 30),
    Lane.URGENT: (3, 12),
    Lane.REPEATS: (3, 8),
    Lane.NOTICES: (3, 12),
}


def free_sends(lane: Lane, moment: datetime) -> int:
    """How many it may still send one by one. Below zero, how far it has gone past that."""
    return _FREE_SENDS[lane.name] - math.ceil(max(lane.warm_until - moment, timedelta()) / _STEP)


def rest_after_sending(lane: Lane, moment: datetime, was_summary: bool) -> None:
    warmer = max(lane.warm_until, moment) + _STEP
    if was_summary:  # A burst is under way, so the free sends would be wasted on it.
        warmer = max(warmer, moment + _FREE_SENDS[lane.name] * _STEP)
    lane.warm_until = min(warmer, moment + _HOTTEST * _STEP)

    free, rests = free_sends(lane, moment), _WARM_REST_SECONDS[lane.name]
    if free > 0:
        seconds = _COOL_REST_SECONDS
    elif was_summary or lane.name == Lane.ORDINARY:
        seconds = rests[min(-free, len(rests) - 1)]
    else:  # Alarms that come one at a time are no burst.
        seconds = rests[0]
    lane.busy_until = moment + timedelta(seconds=seconds)
