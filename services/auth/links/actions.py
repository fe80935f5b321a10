from datetime import datetime, timedelta

from sqlalchemy import delete
from sqlalchemy.orm import Session

from services.auth.links import signing
from services.auth.links.urls import invitation_url
from services.auth.users.actions import add_user, replace_password
from services.auth.users.queries import admin_ids, find_enabled_user
from shared.clock import now
from shared.credentials.passwords import hash_password
from shared.database import query, transaction
from shared.errors import NotFound
from shared.models import Identity, Invitation, User
from shared.outbox.letters import Letter
from shared.outbox.mail_queue import enqueue, mailing_transaction
from shared.runtime import settings


@mailing_transaction
def create_invitation(
    session: Session,
    note: str,
    expires_in: int,
    email: str | None = None,
    maker_id: int | None = None,
) -> Invitation:
    session.execute(delete(Invitation).where(Invitation.expires_at <= now()))
    invitation = Invitation(
        note=note or email or "",
        maker_id=maker_id,
        expires_at=now() + timedelta(seconds=expires_in),
    )
    session.add(invitation)
    if email:
        session.flush()
        letter = Letter(
            subject="You are invited to Hearye",
            text=f"An administrator invites you to make an account at {settings().base_url}. "
            f"The link works once, until {invitation.expires_at:%Y-%m-%d %H:%M} UTC.",
            links=[("Make your account", invitation_url(invitation_token(invitation)))],
        )
        enqueue(session, letter, email, invitation.expires_at)
    return invitation


@transaction
def withdraw_invitation(session: Session, invitation_id: int) -> None:
    if not (invitation := session.get(Invitation, invitation_id)):
        raise NotFound("no such invitation")
    session.delete(invitation)


def invitation_token(invitation: Invitation) -> str:
    return signing.sign(
        signing.INVITATION, invitation.expires_at, invitation.id, _stamp(invitation)
    )


def _stamp(invitation: Invitation) -> int:
    """Goes in the token, because an id can be given out again after a backup is restored."""
    return invitation.created_at.microsecond


def accept_invitation(token: str, username: str, password: str) -> User:
    invitation_id, stamp = signing.verify(signing.INVITATION, token)
    # A used link is refused here, before it costs a password hash and the write lock.
    query(_find_invitation)(invitation_id, stamp)
    return _accept(invitation_id, stamp, username, hash_password(password))


def _find_invitation(session: Session, invitation_id: int, stamp: int) -> Invitation:
    invitation = session.get(Invitation, invitation_id)
    if not invitation or _stamp(invitation) != stamp:
        raise signing.used_up(signing.INVITATION)
    return invitation


@transaction
def _accept(
    session: Session, invitation_id: int, stamp: int, username: str, password_hash: str
) -> User:
    session.delete(_find_invitation(session, invitation_id, stamp))
    return add_user(session, username, password_hash)


def reset_token(user: User, expires_at: datetime, **ends_with: int | str) -> str:
    """Make a reset link's token. Call it in a transaction, since it changes `user.reset_links`.

    With `maker`, the link works only while that user is an administrator. With `email`, it works
    only while the account has that address. These terms are stored with the user and not in the
    token, because an older release could not read a longer token during a rolling upgrade.
    """
    token = signing.sign(signing.RESET, expires_at, user.id, user.credential_version)
    moment, earlier = now().timestamp(), user.reset_links or {}
    user.reset_links = {
        **{name: terms for name, terms in earlier.items() if terms["until"] > moment},
        _name_of(token): {"until": expires_at.timestamp(), **ends_with},
    }
    return token


def _name_of(token: str) -> str:
    """The token without its signature, since several spellings of a signature are valid."""
    return token.rpartition(".")[0]


@transaction
def create_reset_token(session: Session, user_id: int, expires_at: datetime, maker_id: int) -> str:
    return reset_token(find_enabled_user(session, user_id), expires_at, maker=maker_id)


def reset_password(token: str, password: str) -> User:
    user_id, version = signing.verify(signing.RESET, token)
    # A used link is refused here, before it costs a password hash and the write lock.
    query(_find_reset)(user_id, version, _name_of(token))
    return _reset(user_id, version, _name_of(token), hash_password(password))


def _find_reset(session: Session, user_id: int, version: int, link: str) -> tuple[User, bool]:
    """The user whose reset link this is, and whether an administrator made the link."""
    user = session.get(User, user_id)
    if not user or user.disabled_at or user.credential_version != version:
        raise signing.used_up(signing.RESET)
    terms = (user.reset_links or {}).get(link, {})
    has_its_maker = "maker" not in terms or terms["maker"] in admin_ids(session)
    if not has_its_maker or terms.get("email", user.email) != user.email:
        raise signing.used_up(signing.RESET)
    return user, "maker" in terms


@transaction
def _reset(session: Session, user_id: int, version: int, link: str, password_hash: str) -> User:
    user, is_from_an_admin = _find_reset(session, user_id, version, link)
    user.reset_links = None
    if is_from_an_admin:
        # An administrator's link recovers a stolen account, so it also removes the address and the
        # single sign-on identity, which a thief may have added.
        user.email = None
        if user.password_hash:
            session.execute(delete(Identity).filter_by(user_id=user_id))
    return replace_password(session, user_id, password_hash)
