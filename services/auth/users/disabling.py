"""Ending a user's credentials, for a new password or for as long as they are disabled."""

from sqlalchemy import Update, case, delete, func, select, update
from sqlalchemy.orm import Session

from shared import events
from shared.clock import now
from shared.models import (
    Application,
    Client,
    Delivery,
    Destination,
    Invitation,
    Lane,
    Notice,
    User,
)
from shared.models.accounts import new_credential_version

_NOBODY = 0


def end_logins(session: Session, user: User, keep_client_id: int | None = None) -> None:
    """End the user's login tokens, links, devices, sockets and browsers' pushes."""
    user.credential_version = new_credential_version()
    session.execute(delete(Client).where(Client.user_id == user.id, Client.id != keep_client_id))
    of_browsers = Destination.credential_version.is_not(None)
    session.execute(delete(Destination).where(Destination.user_id == user.id, of_browsers))
    user.pending_email = None  # A thief of the old login may have set it.
    events.publish(session, events.Kind.CREDENTIALS, user.id)


def withdraw_links(session: Session, maker_id: int) -> None:
    """End the invitations and reset links that this user made, since they may have kept copies."""
    session.execute(delete(Invitation).filter_by(maker_id=maker_id))
    for each in session.scalars(select(User).where(User.reset_links.is_not(None))).all():
        # The entry stays with no maker, because a link with no entry counts as 1.0's, and works.
        each.reset_links = each.reset_links and {
            link: {**terms, "maker": _NOBODY} if terms.get("maker") == maker_id else terms
            for link, terms in each.reset_links.items()
        }


def disable(session: Session, user: User) -> None:
    """End a user's logins, and suspend their applications' tokens and their destinations.

    It may be repeated, to end what an older service has let them make since.
    """
    user.disabled_at = user.disabled_at or now()
    end_logins(session, user)
    withdraw_links(session, user.id)
    _set_token_prefix(session, user, Application.SUSPENDED)
    owned = select(Application.id).where(Application.owner_id == user.id)
    pending = update(Delivery).filter_by(state=Delivery.PENDING)
    session.execute(
        pending.where(Delivery.application_id.in_(owned)).values(
            state=Delivery.FAILED, due_at=now()
        )
    )
    # A worker that has planned a send can claim the lane only while this time is unchanged.
    session.execute(_lanes_of(user).values(busy_until=now()))
    events.publish(session, events.Kind.DESTINATIONS, user.id)


def enable(session: Session, user: User) -> None:
    """Switch a user on again. What came meanwhile is in their inbox, but is not sent on."""
    if not user.disabled_at:
        return
    user.disabled_at = None
    end_logins(session, user)  # An older service may have given them some meanwhile.
    _set_token_prefix(session, user, "")
    newest = case(
        (Lane.name == Lane.NOTICES, session.scalar(select(func.max(Notice.id))) or 0),
        else_=events.newest_notification_id(session),
    )
    session.execute(_lanes_of(user).values(cursor=newest, retry_at=None))
    events.publish(session, events.Kind.DESTINATIONS, user.id)


def _set_token_prefix(session: Session, user: User, prefix: str) -> None:
    for application in session.scalars(select(Application).filter_by(owner_id=user.id)).all():
        application.token_hash = prefix + application.token_hash.removeprefix(Application.SUSPENDED)


def _lanes_of(user: User) -> Update:
    theirs = select(Destination.id).where(Destination.user_id == user.id)
    return update(Lane).where(Lane.destination_id.in_(theirs))
