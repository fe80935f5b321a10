"""Ending a user's credentials, for a new password or for as long as they are disabled."""

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from shared import events
from shared.clock import now
from shared.models import Application, Client, Destination, Lane, User
from shared.models.accounts import new_credential_version

# Before a token's hash, this makes every look-up miss it, in every service and every release.
_SUSPENDED = "suspended:"


def end_logins(session: Session, user: User, keep_client_id: int | None = None) -> None:
    """Login tokens, links, devices and their sockets, and browsers' pushes."""
    user.credential_version = new_credential_version()
    session.execute(delete(Client).where(Client.user_id == user.id, Client.id != keep_client_id))
    of_browsers = Destination.credential_version.is_not(None)
    session.execute(delete(Destination).where(Destination.user_id == user.id, of_browsers))
    user.pending_email = None  # Whoever had those may have asked for it.
    events.publish(session, events.Kind.CREDENTIALS, user.id)


def disable(session: Session, user: User) -> None:
    """Their applications' tokens and other destinations stop too, until they are enabled."""
    user.disabled_at = now()
    end_logins(session, user)
    owned = update(Application).where(Application.owner_id == user.id)
    session.execute(owned.values(token_hash=_SUSPENDED + Application.token_hash))
    events.publish(session, events.Kind.DESTINATIONS)


def enable(session: Session, user: User) -> None:
    """What came meanwhile is in their inbox, and goes to no destination."""
    user.disabled_at = None
    owned = update(Application).where(Application.owner_id == user.id)
    session.execute(owned.values(token_hash=func.replace(Application.token_hash, _SUSPENDED, "")))
    theirs = select(Destination.id).where(Destination.user_id == user.id)
    lanes = update(Lane).where(Lane.destination_id.in_(theirs), Lane.name.in_(Lane.NAMES))
    session.execute(lanes.values(cursor=events.newest_notification_id(session)))
    events.publish(session, events.Kind.DESTINATIONS)
