from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, or_, select
from sqlalchemy.orm import Session

from shared.database import query
from shared.errors import Forbidden, NotFound
from shared.models import Destination, Lane, User

# A password change deletes a browser's destination. This also holds if an older service made it.
IS_CURRENT: ColumnElement[bool] = User.disabled_at.is_(None) & or_(
    Destination.credential_version.is_(None),
    Destination.credential_version == User.credential_version,
)


def find_own(session: Session, user_id: int, destination_id: int) -> tuple[Destination, User]:
    found = select(Destination, User).join(User).where(Destination.id == destination_id, IS_CURRENT)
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
    own = select(Destination, User).join(User).where(User.id == user_id, IS_CURRENT)
    return session.execute(own.order_by(Destination.id)).all()


@query
def users_with_destinations(session: Session) -> set[int]:
    return set(session.scalars(select(Destination.user_id).distinct()))


@query
def lanes_of(
    session: Session, user_ids: Collection[int]
) -> Sequence[tuple[Lane, Destination, User]]:
    lanes = select(Lane, Destination, User).join_from(Lane, Destination).join(User)
    return session.execute(lanes.where(User.id.in_(user_ids), IS_CURRENT)).all()
