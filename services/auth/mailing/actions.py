from datetime import timedelta

from sqlalchemy import delete
from sqlalchemy.orm import Session

from services.auth.links.actions import reset_token
from services.auth.links.urls import reset_url
from services.auth.users.queries import find_user
from shared import signed_links
from shared.clock import now
from shared.database import query
from shared.errors import Forbidden
from shared.models import Destination, User
from shared.outbox.letters import Letter
from shared.outbox.mail_queue import enqueue, enqueue_decoy, mailing_transaction
from shared.runtime import settings

_CONFIRMATION = "confirmation link"
_CONFIRMATION_LIFETIME = timedelta(days=1)
_RESET_LIFETIME = timedelta(hours=1)
_REMEDY = "enter the address again for a new one"
_UNASKED = "If you did not ask for this, ignore it: nothing changes."


@mailing_transaction
def propose_address(session: Session, user_id: int, address: str) -> None:
    user, expires_at = find_user(session, user_id), now() + _CONFIRMATION_LIFETIME
    user.pending_email = address
    token = signed_links.sign(_CONFIRMATION, expires_at, user.id, user.credential_version, address)
    # The mail may reach a stranger, so it holds no words that the user chose.
    letter = Letter(
        subject="Confirm your address",
        text=f"Confirm this address for your account at {settings().base_url}. "
        "The link works for a day.",
        links=[("Confirm", f"{settings().base_url}/#/confirm-email?token={token}")],
        footer=_UNASKED,
    )
    enqueue(session, letter, address, expires_at)


def confirm_address(token: str) -> str:
    # Anyone can send a token, so a bad or used one is refused without taking the write lock.
    query(_find_proposal)(token)
    return _confirm_address(token)


@mailing_transaction
def _confirm_address(session: Session, token: str) -> str:
    user, address = _find_proposal(session, token)
    _replace_address(session, user, address)
    return address


def _find_proposal(session: Session, token: str) -> tuple[User, str]:
    user_id, version, address = signed_links.verify(_CONFIRMATION, token, _REMEDY)
    user = session.get(User, user_id)
    if not user or (user.credential_version, user.pending_email) != (version, address):
        raise Forbidden(f"this {_CONFIRMATION} was used or replaced; {_REMEDY}")
    return user, address


def _replace_address(session: Session, user: User, address: str | None) -> None:
    """The old address is told of the change, since the new one can reset the account's password."""
    if user.email and user.email != address:
        letter = Letter(
            subject="Your address was taken off your account",
            text=f"{user.username} at {settings().base_url} no longer uses this address.",
            footer="If you did not do this, ask an administrator for a reset link.",
        )
        enqueue(session, letter, user.email, now() + _CONFIRMATION_LIFETIME)
    user.email, user.pending_email = address, None


@mailing_transaction
def remove_address(session: Session, user_id: int) -> None:
    _replace_address(session, find_user(session, user_id), None)
    session.execute(delete(Destination).filter_by(user_id=user_id, kind="email"))


@mailing_transaction
def mail_reset_link(session: Session, username: str) -> None:
    """Sends nothing for a name that is unknown, or has no confirmed address."""
    user = session.scalar(User.named(username))
    # A password would let someone who has only single sign-on get round the provider.
    if not user or not user.email or not user.password_hash or user.disabled_at:
        enqueue_decoy(session)
        return
    expires_at = now() + _RESET_LIFETIME
    token = reset_token(user, expires_at, email=user.email)
    letter = Letter(
        subject="Reset your password",
        text=f"Choose a new password for {user.username} at {settings().base_url}. "
        "The link works once, for an hour.",
        links=[("Choose a password", reset_url(token))],
        footer=_UNASKED,
    )
    enqueue(session, letter, user.email, expires_at)
