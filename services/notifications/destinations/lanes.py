"""Claiming lanes, and moving their cursors."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from sqlalchemy import bindparam, delete, select, update
from sqlalchemy.orm import Session

from services.notifications.destinations import pacing
from services.notifications.destinations.kinds import KINDS
from services.notifications.destinations.planning import Job
from shared.clock import now
from shared.database import transaction
from shared.database.prepared import Prepared
from shared.models import Destination, Lane
from shared.outbox.attempts import Answer, retry_delay
from shared.outbox.loop import claim_length
from shared.runtime import settings

LaneKey = tuple[int, str]

# However long the back-off has grown, a new notification is tried within this time of a failure.
_LONGEST_HOLD_SECONDS = 30

_THE_LANE = (Lane.destination_id == bindparam("destination"), Lane.name == bindparam("lane"))
_CLAIM = Prepared(
    update(Lane)
    .where(*_THE_LANE, Lane.busy_until == bindparam("seen"))
    .values(busy_until=bindparam("until"))
    .returning(Lane.name)
)
_PASS_OVER = Prepared(
    update(Lane).where(*_THE_LANE, Lane.cursor < bindparam("id")).values(cursor=bindparam("id"))
)


def key_of(lane: Lane) -> LaneKey:
    return lane.destination_id, lane.name


@transaction
def claim(session: Session, planned: Sequence[Job]) -> list[Job]:
    """Claim and return the jobs whose lanes no other worker has touched since the planning."""
    return [
        job
        for job in planned
        if _CLAIM.run(
            session,
            destination=job.destination.id,
            lane=job.lane.name,
            seen=job.lane.busy_until,
            until=now() + claim_length(KINDS[job.destination.kind].requests),
        )
    ]


@transaction
def pass_over(session: Session, cursors: Mapping[LaneKey, int]) -> None:
    _PASS_OVER.run_many(
        session, ({"destination": key[0], "lane": key[1], "id": id} for key, id in cursors.items())
    )


@transaction
def record_attempts(
    session: Session, attempts: Sequence[tuple[Job, Answer]]
) -> list[tuple[int, datetime]]:
    """Returns users' ids, each with a time at which a lane of theirs may send again."""
    ids = {job.destination.id for job, _ in attempts}
    destinations = {
        each.id: each
        for each in session.scalars(select(Destination).where(Destination.id.in_(ids)))
    }
    is_affected = Lane.name.in_({job.lane.name for job, _ in attempts}) | Lane.retry_at.is_not(None)
    lanes = {
        key_of(each): each
        for each in session.scalars(select(Lane).where(Lane.destination_id.in_(ids), is_affected))
    }
    moment, gone, free_at = now(), set(), []
    for job, answer in attempts:
        if not (lane := lanes.get(key_of(job.lane))):
            continue
        if answer.is_success:
            _advance(lane, job, moment)
            # The destination works again, so its other lanes need not wait for their retries.
            for name in (*Lane.NAMES, Lane.NOTICES):
                other = lanes.get((lane.destination_id, name))
                if other and other.retry_at and not other.was_refused:
                    other.retry_at = None
                    free_at.append((job.user.id, moment))
        else:
            _back_off(lane, job, answer, moment)
        free_at.append((job.user.id, lane.busy_until))
        if not note_answer(destinations[lane.destination_id], answer):
            gone.add(lane.destination_id)
    session.flush()
    if gone:
        session.execute(delete(Destination).where(Destination.id.in_(gone)))
    return free_at


def note_answer(destination: Destination, answer: Answer) -> bool:
    """Store the outcome for `status`. Returns False if the destination no longer exists."""
    if answer.is_success:
        destination.last_success_at = now()
    else:
        destination.last_failure_at, destination.last_error = now(), answer.in_words
    return not KINDS[destination.kind].is_gone(answer)


def _advance(lane: Lane, job: Job, moment: datetime) -> None:
    lane.cursor, lane.sent_ahead = max(lane.cursor, job.cursor), job.sent_ahead
    lane.failures, lane.retry_at, lane.was_refused = 0, None, False
    pacing.rest_after_sending(lane, moment, job.is_summary)


def _back_off(lane: Lane, job: Job, answer: Answer, moment: datetime) -> None:
    """A lane never gives up: after the last pause of the schedule, that pause repeats."""
    schedule = settings().webhook_retry_seconds
    # A new message starts the schedule again, or a short, busy outage would run through it.
    lane.failures = 1 if job.newest_ready > lane.failed_up_to else lane.failures + 1
    lane.was_refused = KINDS[job.destination.kind].may_blame_the_message(answer)
    wait = retry_delay(schedule, min(lane.failures, len(schedule)), answer.retry_after) or 0
    hold = max(answer.retry_after, min(wait, _LONGEST_HOLD_SECONDS))
    lane.busy_until = moment + timedelta(seconds=hold)
    lane.retry_at, lane.failed_up_to = moment + timedelta(seconds=wait), job.newest_ready
