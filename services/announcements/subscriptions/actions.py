from typing import Any

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from services.announcements.subscriptions import letters, links, queries
from shared.clock import now
from shared.credentials.tokens import hash_token
from shared.database import transaction
from shared.errors import RateLimited
from shared.limits import network_of
from shared.models import Subscriber
from shared.outbox.mail import require_mail
from shared.outbox.mail_queue import enqueue, enqueue_decoy, mailing_transaction, spend_allowance
from shared.pruning import delete_where
from shared.rate_limits import Allowance
from shared.runtime import settings
from shared.setting_types import Rate

_CONFIRMATIONS_FOR_ONE_RECIPIENT = Rate(3, 86400)


def identity_of_mailbox(address: str) -> str:
    return hash_token(address.lower())


def identity_of_browser(endpoint: str) -> str:
    # The prefix keeps an address that is sent as an endpoint from naming that mailbox.
    return hash_token(f"push {endpoint}")


def subscribe_mailbox(address: str, tag: str, language: str | None, client: str) -> None:
    """Mail a link to confirm the subscription.

    The caller must not learn whether a mail was sent. So their own rate limit raises an error, and
    the recipient's limit drops the mail silently.
    """
    require_mail()
    spend_allowance(address=client)
    name, _, domain = address.lower().rpartition("@")
    # Many providers deliver `a.b+c` to `ab`.
    inbox = hash_token(f"{name.partition('+')[0].replace('.', '')}@{domain}")
    try:
        Allowance(_CONFIRMATIONS_FOR_ONE_RECIPIENT, "confirmations for one inbox", inbox).spend()
    except RateLimited:
        mailing_transaction(enqueue_decoy)()
    else:
        _ask_to_confirm(address, tag, language)


@mailing_transaction
def _ask_to_confirm(session: Session, address: str, tag: str, language: str | None) -> None:
    identity = identity_of_mailbox(address)
    found = select(Subscriber).where(Subscriber.identity == identity, Subscriber.tag.in_(["", tag]))
    known = {each.tag: each for each in session.scalars(found)}
    if any(each.confirmed_at for each in known.values()):
        enqueue_decoy(session)
        return
    if tag in known and known[tag].target["email"] != address:
        # A mail server may tell `Ann` from `ann`, so the link of one must not confirm the other.
        session.delete(known.pop(tag))
        session.flush()
    subscriber = known.get(tag) or Subscriber(kind=Subscriber.EMAIL, identity=identity, tag=tag)
    subscriber.target, subscriber.language = {"email": address}, language
    subscriber.created_at = now()
    session.add(subscriber)
    session.flush()
    expires_at = subscriber.created_at + links.CONFIRMATION_LIFETIME
    enqueue(session, letters.confirmation(subscriber), address, expires_at)


def confirm(token: str) -> Subscriber:
    # Anyone can send a token, so a bad or used one is answered without taking the write lock.
    subscriber = queries.to_confirm(token)
    return subscriber if subscriber.confirmed_at else _confirm(token)


@transaction
def _confirm(session: Session, token: str) -> Subscriber:
    subscriber = queries.find_to_confirm(session, token)
    if not subscriber.confirmed_at:
        subscriber.confirmed_at = now()
        its_rows = update(Subscriber).filter_by(identity=subscriber.identity)
        session.execute(its_rows.values(language=subscriber.language))
    return subscriber


def subscribe_browser(target: dict[str, Any], tag: str, language: str | None, client: str) -> None:
    """Only a browser knows its endpoint, so there is nothing to confirm."""
    identity = identity_of_browser(target["endpoint"])
    known = queries.subscription(identity, tag)
    # A page may subscribe again whenever it opens, so an unchanged subscription is not counted.
    if not known or (known.target, known.language) != (target, language):
        what = "push subscriptions from one address"
        Allowance(settings().mail_rate_limit, what, network_of(client)).spend()
        _keep_browser(identity, target, tag, language)


@transaction
def _keep_browser(
    session: Session, identity: str, target: dict[str, Any], tag: str, language: str | None
) -> None:
    its_rows = update(Subscriber).filter_by(identity=identity)
    session.execute(its_rows.values(target=target, language=language))
    if not session.scalar(select(Subscriber.id).filter_by(identity=identity, tag=tag)):
        subscriber = Subscriber(kind=Subscriber.PUSH, identity=identity, tag=tag, target=target)
        subscriber.language, subscriber.confirmed_at = language, now()
        session.add(subscriber)


@transaction
def unsubscribe(session: Session, identity: str) -> int:
    """Delete a mailbox's or a browser's subscriptions, one for each tag, and return how many."""
    its_rows = delete(Subscriber).filter_by(identity=identity)
    return len(session.scalars(its_rows.returning(Subscriber.id)).all())


def prune_unconfirmed() -> int:
    is_old = Subscriber.created_at <= now() - links.CONFIRMATION_LIFETIME
    return delete_where(Subscriber, Subscriber.confirmed_at.is_(None) & is_old)
