"""What users do to their destinations."""

from typing import Any

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from services.notifications.destinations import parcels, queries
from services.notifications.destinations.kinds import KINDS
from services.notifications.destinations.kinds.kind import Target
from services.notifications.destinations.lanes import note_answer
from services.notifications.destinations.notices import backlog_of, newest_ids
from shared import events
from shared.clock import now
from shared.credentials.callers import Caller
from shared.credentials.tokens import hash_token
from shared.database import transaction
from shared.errors import Forbidden
from shared.limits import require_room
from shared.models import Destination, Lane, User
from shared.outbox.attempts import Answer
from shared.rate_limits import Allowance
from shared.setting_types import Rate

_RULES = ("name", "min_priority", "after", "quiet", "announcements")

_TESTS = Rate(10, 60)


def create_destination(caller: Caller, body: dict[str, Any]) -> tuple[Destination, User]:
    target = KINDS[body["kind"]].target(queries.get_user(caller.user_id), body)
    return _create(
        caller, body["kind"], target, {name: body[name] for name in _RULES if name in body}
    )


@transaction
def _create(
    session: Session, caller: Caller, kind: str, target: Target, rules: dict[str, Any]
) -> tuple[Destination, User]:
    identity = target.identity and hash_token(target.identity)
    destination = _take_over(session, caller, identity, target) if identity else None
    is_new = destination is None
    if not destination:
        require_room(session, Destination.user_id, caller.user_id, "destinations")
        _require_room_for_the_kind(session, caller.user_id, kind)
        destination = Destination(user_id=caller.user_id, kind=kind, identity=identity, target={})
        session.add(destination)
        session.flush()
        session.add_all(
            Lane(destination_id=destination.id, name=name, cursor=newest)
            for name, newest in newest_ids(session).items()
        )
    if destination.target != target.details or is_new:
        destination.target = target.details
        _retry_at_once(session, destination)
    if KINDS[kind].ends_with_login:
        destination.credential_version = caller.credential_version
        destination.client_id = caller.client_id or destination.client_id
    _apply(session, destination, rules)
    return destination, session.get_one(User, caller.user_id)


def _require_room_for_the_kind(session: Session, user_id: int, kind: str) -> None:
    own = select(func.count(Destination.id)).filter_by(user_id=user_id, kind=kind)
    if (most := KINDS[kind].most_for_a_user) and (session.scalar(own) or 0) >= most:
        raise Forbidden(f"you may have {most} {kind} destinations; change or delete one")


def _take_over(
    session: Session, caller: Caller, identity: str, target: Target
) -> Destination | None:
    """The caller's destination with this identity, if there is one.

    Another user's is deleted only if its keys match too, which proves that it is the same browser.
    """
    own = None
    for each in session.scalars(select(Destination).filter_by(identity=identity)).all():
        if each.user_id == caller.user_id and each.credential_version == caller.credential_version:
            own = each
        elif each.user_id == caller.user_id or each.target["keys"] == target.details["keys"]:
            session.delete(each)
    return own


@transaction
def update_destination(
    session: Session, user_id: int, destination_id: int, rules: dict[str, Any]
) -> tuple[Destination, User]:
    destination, user = queries.find_own(session, user_id, destination_id)
    _apply(session, destination, rules)
    return destination, user


def _apply(session: Session, destination: Destination, rules: dict[str, Any]) -> None:
    is_lowered = rules.get("min_priority", destination.min_priority) < destination.min_priority
    if is_lowered or (rules.get("announcements") and not destination.announcements):
        _pass_over_what_was_unwanted(session, destination)
    # A browser subscribes again whenever the console opens, usually with nothing changed.
    if any(getattr(destination, name) != value for name, value in rules.items()):
        events.publish(session, events.Kind.DESTINATIONS, destination.user_id)
    for name, value in rules.items():
        setattr(destination, name, value)


def _pass_over_what_was_unwanted(session: Session, destination: Destination) -> None:
    """Move the cursors past what the old rules left out, or wider rules would send it after all.

    The courier has skipped those messages already, but it stores that only once a minute.
    """
    ends = newest_ids(session)
    for lane in session.scalars(select(Lane).filter_by(destination_id=destination.id)).all():
        owed = backlog_of(lane, destination, lane.cursor, ends, now()).first(session)
        lane.cursor = owed - 1 if owed else max(lane.cursor, ends[lane.name])


@transaction
def delete_destination(session: Session, user_id: int, destination_id: int) -> None:
    session.delete(queries.find_own(session, user_id, destination_id)[0])


def try_destination(user_id: int, destination_id: int) -> tuple[Destination, User, Answer]:
    """Send a test now, whatever the rules say."""
    # In a transaction, so that a credential that was revoked in flight sends nothing.
    destination, user = transaction(queries.find_own)(user_id, destination_id)
    Allowance(_TESTS, "tests of destinations", str(user_id)).spend()
    answer = KINDS[destination.kind].send(destination, user, parcels.TEST)
    return _note_test(user_id, destination_id, answer), user, answer


@transaction
def _note_test(session: Session, user_id: int, destination_id: int, answer: Answer) -> Destination:
    destination, _ = queries.find_own(session, user_id, destination_id)
    if not note_answer(destination, answer):
        session.delete(destination)
    elif answer.is_success:
        _retry_at_once(session, destination)
    return destination


def _retry_at_once(session: Session, destination: Destination) -> None:
    """The destination is new or works again, so what it missed need not wait for a retry."""
    failing = update(Lane).where(Lane.destination_id == destination.id, Lane.failures > 0)
    session.execute(failing.values(retry_at=None, busy_until=now()))
    events.publish(session, events.Kind.DESTINATIONS, destination.user_id)
