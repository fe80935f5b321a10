"""What a lane should do next. Nothing here writes.

A retry is a cursor that has not moved. `after` and quiet hours are a cursor that waits. A burst is
a page that becomes one summary, and what was read in the meantime is passed over.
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
    stays_alert: bool = True


def plan(backlog: Backlog, user: User) -> Job | Rest:
    lane, moment = backlog.lane, backlog.moment
    if lane.retry_at and lane.retry_at > moment:
        # Only something new is worth an attempt before the retry.
        untried, _ = _due_times(replace(backlog, start=max(backlog.start, lane.failed_up_to)))
        if (until := min([lane.retry_at, *untried.values()])) > moment:
            return Rest(backlog.start, until)

    due, end = _due_times(backlog)
    if not due:
        return Rest(end, moment if end < backlog.end else None)
    if not (ready := [id for id, at in due.items() if at <= moment]):
        # A later message is due later still, unless it is a repeat of an earlier one, or an urgent
        # notice among ordinary ones.
        stays_alert = lane.name in {Lane.REPEATS, Lane.NOTICES}
        return Rest(min(due) - 1, min(due.values()), stays_alert)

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
    """When each on the first page may be sent, and the id up to which that page reaches."""
    if backlog.start >= backlog.end or not (rows := backlog.page()):
        return {}, backlog.end
    after, moment = backlog.after, backlog.moment
    quiet, sent_ahead = quiet_until(backlog.destination.quiet, moment), set(backlog.lane.sent_ahead)

    def due(since: datetime, priority: int) -> datetime:
        # Without `after`, a sender's clock that is a little ahead must not hold its message back.
        ripe = since + after if after else moment
        return max(ripe, quiet) if quiet and priority < URGENT_PRIORITY else ripe

    times = {id: due(since, priority) for id, since, priority in rows if id not in sent_ahead}
    return times, rows[-1][0] if len(rows) == PAGE else backlog.end


def _whole_burst(backlog: Backlog, page_end: int) -> Backlog:
    """A full page that is ready, with all that is ready beyond it."""
    if not (after := backlog.after):
        return backlog
    last_ripe = backlog.last_sent_by(backlog.moment - after)
    return replace(backlog, end=max(page_end, last_ripe))
