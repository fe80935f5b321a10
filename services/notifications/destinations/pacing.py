"""How a burst is slowed into summaries.

A lane has an allowance of a few free sends. Each send uses one, and one is regained every half
minute; `Lane.warm_until` is when all will have been regained. After a send the lane rests, and for
longer once the allowance is spent. More due messages than free sends become one summary.
"""

import math
from datetime import datetime, timedelta

from shared.models import Lane

_STEP = timedelta(seconds=30)
# However long a flood lasts, the whole allowance is back this many steps after it.
_MOST_STEPS = 8
_FREE_SENDS = {Lane.ORDINARY: 5, Lane.URGENT: 4, Lane.REPEATS: 5, Lane.NOTICES: 5}
# A burst piles up during this rest, and becomes a summary before it has used every free send.
_COOL_REST_SECONDS = 0.5
# The rests grow with each send past the allowance. Repeats can come 10 s apart, so theirs are less.
_WARM_REST_SECONDS = {
    Lane.ORDINARY: (3, 12, 30),
    Lane.URGENT: (3, 12),
    Lane.REPEATS: (3, 8),
    Lane.NOTICES: (3, 12),
}


def free_sends(lane: Lane, moment: datetime) -> int:
    """How many messages the lane may still send one by one. Negative once it has overspent."""
    return _FREE_SENDS[lane.name] - math.ceil(max(lane.warm_until - moment, timedelta()) / _STEP)


def rest_after_sending(lane: Lane, moment: datetime, was_summary: bool) -> None:
    warmer = max(lane.warm_until, moment) + _STEP
    if was_summary:  # A burst is under way, so spend the allowance and go on with summaries.
        warmer = max(warmer, moment + _FREE_SENDS[lane.name] * _STEP)
    lane.warm_until = min(warmer, moment + _MOST_STEPS * _STEP)

    free, rests = free_sends(lane, moment), _WARM_REST_SECONDS[lane.name]
    if free > 0:
        seconds = _COOL_REST_SECONDS
    elif was_summary or lane.name == Lane.ORDINARY:
        seconds = rests[min(-free, len(rests) - 1)]
    else:  # Urgent messages, repeats and notices that come singly keep the shortest rest.
        seconds = rests[0]
    lane.busy_until = moment + timedelta(seconds=seconds)
