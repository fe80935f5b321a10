from datetime import timedelta

from sqlalchemy import delete
from sqlalchemy.orm import Session

from services.auth.links import signing
from services.auth.users.actions import add_user, replace_password
from services.auth.users.queries import admin_ids
from shared.clock import now
from shared.credentials.passwords import hash_password
from shared.database import transaction
from shared.errors import NotFound
from shared.models import Invitation, User


@transaction
def create_invitation(session: Session, note: str, expires_in: int) -> Invitation:
    session.execute(delete(Invitation).where(Invitation.expires_at <= now()))
    invitation = Invitation(note=note, expires_at=now() + timedelta(seconds=expires_in))
    session.add(invitation)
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
    """Tells apart two invitations that had one id, before and after a restore."""
    return invitation.created_at.microsecond


def accept_invitation(token: str, username: str, password: str) -> User:
    invitation_id, stamp = signing.verify(signing.INVITATION, token)
    return _accept(invitation_id, stamp, username, hash_password(password))


@transaction
def _accept(
    session: Session, invitation_id: int, stamp: int, username: str, password_hash: str
) -> User:
    invitation = session.get(Invitation, invitation_id)
    if not invitation or _stamp(invitation) != stamp:
        raise signing.used_up(signing.INVITATION)
    session.delete(invitation)
    return add_user(session, username, password_hash)


def reset_password(token: str, password: str) -> User:
    user_id, version, *makers = signing.verify(signing.RESET, token)
    return _reset(user_id, version, makers, hash_password(password))


@transaction
def _reset(
    session: Session, user_id: int, version: int, makers: list[int], password_hash: str
) -> User:
    """A link ends with its maker's role. The first release's links name no maker."""
    user = session.get(User, user_id)
    if not user or user.credential_version != version or not set(makers) <= set(admin_ids(session)):
        raise signing.used_up(signing.RESET)
    return replace_password(session, user_id, password_hash)
