from collections.abc import Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from shared.database import query
from shared.errors import Conflict, NotFound
from shared.models import User


def find_user(session: Session, user_id: int) -> User:
    if not (user := session.get(User, user_id)) or user.deleted_at:
        raise NotFound("no such user")
    return user


def find_enabled_user(session: Session, user_id: int) -> User:
    if (user := find_user(session, user_id)).disabled_at:
        raise Conflict(f"{user.username} is disabled; enable them first")
    return user


def admin_ids(session: Session) -> Sequence[int]:
    """The ids of the administrators who are not disabled."""
    return session.scalars(select(User.id).where(User.is_admin, User.disabled_at.is_(None))).all()


get_user = query(find_user)


@query
def get_user_by_name(session: Session, username: str) -> User:
    if not (user := session.scalar(User.named(username))):
        raise NotFound(f"there is no user named {username}")
    return user


@query
def list_users(session: Session) -> Sequence[User]:
    return session.scalars(select(User).filter_by(deleted_at=None).order_by(User.id)).all()


@query
def has_admin(session: Session) -> bool:
    return bool(admin_ids(session))
