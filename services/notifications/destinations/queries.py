from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, bindparam, func, or_, select
from sqlalchemy.orm import Session

from shared.database import query
from shared.errors import Forbidden, NotFound
from shared.events import Kind
from shared.models import Destination, Event, Lane, User

# A password change deletes a browser's destinations. An auth service of an older release does not
# know of them, so the version is compared here too.
_IS_CURRENT: ColumnElement[bool] = User.disabled_at.is_(None) & or_(
    Destination.credential_version.is_(None),
    Destination.credential_version == User.credential_version,
)
_OF_USERS = Destination.user_id.in_(bindparam("user_ids", expanding=True)) & _IS_CURRENT
_DESTINATIONS = select(Destination, User).join(User).where(_OF_USERS)
_LANES = select(Lane).join(Destination).join(User).where(_OF_USERS)


def find_own(session: Session, user_id: int, destination_id: int) -> tuple[Destination, User]:
    found = (
        select(Destination, User).join(User).where(Destination.id == destination_id, _IS_CURRENT)
    )
    if not (row := session.execute(found).first()):
        raise NotFound("no such destination")
    destination, user = row
    if user.id != user_id:
        raise Forbidden("this destination belongs to another user")
    return destination, user


@query
def get_user(session: Session, user_id: int) -> User:
    if not (user := session.get(User, user_id)):
        raise NotFound("no such user")
    return user


@query
def list_destinations(session: Session, user_id: int) -> Sequence[tuple[Destination, User]]:
    own = select(Destination, User).join(User).where(User.id == user_id, _IS_CURRENT)
    return session.execute(own.order_by(Destination.id)).all()


@query
def users_with_destinations(session: Session) -> set[int]:
    return set(session.scalars(select(Destination.user_id).distinct()))


@query
def changes_after(session: Session, event_id: int | None) -> tuple[set[int | None], int]:
    """Whose destinations changed after that event (None means everyone's), and the newest event."""
    newest = session.scalar(select(func.max(Event.id))) or 0
    if event_id is None:
        return {None}, newest
    changes = select(Event.user_id).where(Event.id > event_id, Event.kind == Kind.DESTINATIONS)
    return set(session.scalars(changes)), newest


@query
def lanes_of(session: Session, user_ids: Collection[int]) -> list[tuple[Lane, Destination, User]]:
    """Two queries, because one would decode each destination and user again for every lane."""
    theirs = {"user_ids": list(user_ids)}
    owners = {row[0].id: row for row in session.execute(_DESTINATIONS, theirs)}
    return [
        (lane, *owners[lane.destination_id])
        for lane in session.scalars(_LANES, theirs)
        if lane.destination_id in owners
    ]
