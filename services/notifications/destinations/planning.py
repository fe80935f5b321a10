"""What a lane should do next. Nothing here writes.

A lane's cursor moves only after a success, so a failed send is simply planned again. `after` and
quiet hours give each message a due time, and one that is read before then is skipped. When more
messages are due than pacing allows one by one, they become one summary.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from services.notifications.destinations.backlog import PAGE, URGENT_PRIORITY, Backlog
from services.notifications.destinations.pacing import free_sends
from services.notifications.destinations.parcels import Parcel
from services.notifications.destinations.quiet_hours import quiet_until
from shared.models import Destination, Lane, User

_SHOWN_IN_A_SUMMARY = 5


@dataclass(frozen=True)
class Job:
    lane: Lane
    destination: Destination
    user: User
    parcel: Parcel
    is_summary: bool
    # The lane's cursor and `sent_ahead` once this has been sent.
    cursor: int
    sent_ahead: list[int]
    # The newest notification that was ready when this was planned.
    newest_ready: int


class Rest(NamedTuple):
    """Nothing is to be sent now, and nothing up to `passed` ever will be."""

    passed: int
    until: datetime | None = None
    # Whether a new notification could be sent before `until`.
    may_end_early: bool = True


def plan(backlog: Backlog, user: User) -> Job | Rest:
    lane, moment = backlog.lane, backlog.moment
    if lane.retry_at and lane.retry_at > moment:
        # Before the retry is due, only a message that has not been tried causes an attempt.
        untried, _ = _due_times(replace(backlog, start=max(backlog.start, lane.failed_up_to)))
        if (until := min([lane.retry_at, *untried.values()])) > moment:
            return Rest(backlog.start, until)

    due, end = _due_times(backlog)
    if not due:
        return Rest(end, moment if end < backlog.end else None)
    if not (ready := [id for id, at in due.items() if at <= moment]):
        # A new message is due after those that wait, so it cannot end the rest. The exceptions are
        # a repeat, whose `after` began earlier, and an urgent notice, which ignores quiet hours.
        may_end_early = lane.name in {Lane.REPEATS, Lane.NOTICES}
        return Rest(min(due) - 1, min(due.values()), may_end_early)

    # A message that was refused goes into a summary, or it would block all that follow it.
    is_summary = len(ready) > (1 if lane.was_refused else max(1, free_sends(lane, moment)))
    sent = ready if is_summary else ready[:1]
    count, newest = len(sent), sent[::-1][:_SHOWN_IN_A_SUMMARY]
    if len(sent) == PAGE and lane.name != Lane.REPEATS:
        whole = _whole_burst(backlog, end)
        count, newest, end = whole.count(), whole.newest(_SHOWN_IN_A_SUMMARY), whole.end
    if not (parcel := backlog.parcel(newest, count if is_summary else None)):
        return Rest(backlog.start, moment)

    left = due.keys() - set(sent)
    cursor = min(left) - 1 if left else end
    ahead = [id for id in (*lane.sent_ahead, *sent) if id > cursor]
    newest_ready = max(ready[-1], newest[0])
    return Job(lane, backlog.destination, user, parcel, is_summary, cursor, ahead, newest_ready)


def _due_times(backlog: Backlog) -> tuple[dict[int, datetime], int]:
    """When each message on the first page may be sent, and the last id that the page covers."""
    if backlog.start >= backlog.end or not (rows := backlog.page()):
        return {}, backlog.end
    after, moment = backlog.after, backlog.moment
    quiet, sent_ahead = quiet_until(backlog.destination.quiet, moment), set(backlog.lane.sent_ahead)

    def due(since: datetime, priority: int) -> datetime:
        # Without `after` it is due now, even if the host that stored it has a clock that is ahead.
        ripe = since + after if after else moment
        return max(ripe, quiet) if quiet and priority < URGENT_PRIORITY else ripe

    times = {id: due(since, priority) for id, since, priority in rows if id not in sent_ahead}
    return times, rows[-1][0] if len(rows) == PAGE else backlog.end


def _whole_burst(backlog: Backlog, page_end: int) -> Backlog:
    """Extend a full page of due messages to all the due ones after it, for a single summary."""
    if not (after := backlog.after):
        return backlog
    last_ripe = backlog.last_sent_by(backlog.moment - after)
    return replace(backlog, end=max(page_end, last_ripe))
