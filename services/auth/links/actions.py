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
from shared.outbox.letters import Letter
from shared.outbox.mail_queue import enqueue
from shared.runtime import settings


@transaction
def create_invitation(
    session: Session, note: str, expires_in: int, email: str | None = None
) -> Invitation:
    session.execute(delete(Invitation).where(Invitation.expires_at <= now()))
    invitation = Invitation(
        note=note or email or "", expires_at=now() + timedelta(seconds=expires_in)
    )
    session.add(invitation)
    if email:
        session.flush()
        base = settings().base_url
        letter = Letter(
            subject="You are invited to Hearye",
            text=f"An administrator invites you to make an account at {base}. "
            f"The link works once, until {invitation.expires_at:%Y-%m-%d %H:%M} UTC.",
            links=[("Make your account", f"{base}/#/invite?token={invitation_token(invitation)}")],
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
    # The first release's links name neither their maker nor a mailbox.
    user_id, version, maker_id, mailbox, *_ = *signing.verify(signing.RESET, token), 0, 0
    return _reset(user_id, version, maker_id, mailbox, hash_password(password))


@transaction
def _reset(
    session: Session, user_id: int, version: int, maker_id: int, mailbox: int, password_hash: str
) -> User:
    """A link ends with the password, with its maker's role, and with the address it went to."""
    user = session.get(User, user_id)
    if (
        not user
        or user.credential_version != version
        or maker_id not in (0, *admin_ids(session))
        or mailbox not in (0, signing.mailbox_stamp(user))
    ):
        raise signing.used_up(signing.RESET)
    return replace_password(session, user_id, password_hash)
