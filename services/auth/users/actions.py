from typing import Any

from sqlalchemy.orm import Session

from services.auth.users import disabling
from services.auth.users.queries import admin_ids, find_user, get_user, has_admin
from shared import events, removal
from shared.credentials.passwords import hash_password, verify_login
from shared.database import transaction
from shared.errors import Conflict, Forbidden, Unauthenticated
from shared.limits import network_of
from shared.models import User
from shared.rate_limits import Allowance
from shared.runtime import settings


def create_user(username: str, password: str, is_admin: bool = False) -> User:
    return transaction(add_user)(username, hash_password(password), is_admin)


def register_user(username: str, password: str, address: str) -> User:
    """Open registration, with no invitation."""
    if not settings().is_open_to_all:
        raise registration_is_closed()
    Allowance(settings().registration_rate_limit, "registrations", network_of(address)).spend()
    return create_user(username, password)


def require_passwords() -> None:
    if not settings().password_login:
        raise registration_is_closed()


def registration_is_closed() -> Forbidden:
    if not settings().password_login:
        return Forbidden("passwords and registration are off on this server; use single sign-on")
    return Forbidden("registration is closed; ask an administrator for an invitation")


def add_user(session: Session, username: str, password_hash: str, is_admin: bool = False) -> User:
    if session.scalar(User.named(username)):
        raise Conflict("username is already taken")
    user = User(
        username=username,
        username_key=User.key_for(username),
        password_hash=password_hash,
        is_admin=is_admin,
    )
    session.add(user)
    return user


def create_first_admin(username: str, password: str) -> User | None:
    """None if there already is an administrator."""
    return None if has_admin() else _add_first_admin(username, hash_password(password))


@transaction
def _add_first_admin(session: Session, username: str, password_hash: str) -> User | None:
    if admin_ids(session):
        return None
    if session.scalar(User.named(username)):
        raise Conflict(f"an ordinary user is named {username}; set another ADMIN_USERNAME")
    return add_user(session, username, password_hash, is_admin=True)


def require_password(user_id: int, password: str, address: str) -> None:
    """For changes that a stolen login token must not be able to make."""
    require_passwords()
    try:
        verify_login(get_user(user_id).username, password, address)
    except Unauthenticated:
        raise Forbidden("current_password is wrong") from None


def set_password(user_id: int, password: str, keep_client_id: int | None = None) -> User:
    return transaction(replace_password)(user_id, hash_password(password), keep_client_id)


def replace_password(
    session: Session, user_id: int, password_hash: str, keep_client_id: int | None = None
) -> User:
    """Ends every login and signs out every device, except the one that asked for the change."""
    user = find_user(session, user_id)
    user.password_hash = password_hash
    disabling.end_logins(session, user, keep_client_id)
    return user


def update_user(user_id: int, password: str | None = None, **changes: Any) -> User:
    return _update_user(user_id, hash_password(password) if password else None, **changes)


@transaction
def _update_user(
    session: Session,
    user_id: int,
    password_hash: str | None,
    username: str | None = None,
    is_admin: bool | None = None,
    disabled: bool | None = None,
) -> User:
    user = find_user(session, user_id)
    if username is not None:
        if session.scalar(User.named(username).where(User.id != user_id)):
            raise Conflict("username is already taken")
        user.username, user.username_key = username, User.key_for(username)
    if (is_admin is False or disabled) and list(admin_ids(session)) == [user_id]:
        raise Conflict("the last administrator must stay one, and stay enabled")
    if is_admin is not None:
        user.is_admin = is_admin
    if disabled is not None:
        (disabling.disable if disabled else disabling.enable)(session, user)
    return replace_password(session, user_id, password_hash) if password_hash else user


@transaction
def delete_user(session: Session, user_id: int) -> None:
    user = find_user(session, user_id)
    if list(admin_ids(session)) == [user_id]:
        raise Conflict("the last administrator cannot be deleted")
    disabling.withdraw_links(session, user_id)
    events.publish(session, events.Kind.CREDENTIALS, user_id)
    removal.delete_user(session, user)
