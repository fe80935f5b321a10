"""Which application is sending."""

import functools
from typing import Any, cast

from sqlalchemy import bindparam, select

from services.notifications.sending.dialects import Dialect
from services.notifications.sending.drafts import Sender
from shared.credentials import tokens
from shared.credentials.guards import guard, offered_tokens, query_token
from shared.database import database
from shared.database.prepared import Prepared
from shared.errors import HearyeError, Unavailable
from shared.http.blueprint import View, documented
from shared.http.protocols import current_protocol
from shared.http.reader import header
from shared.models import Application
from shared.runtime import current_g, per_app

_MOST_REMEMBERED = 10_000
_SECURITY: list[dict[str, list[str]]] = [{"appToken": []}, {"appTokenInQuery": []}]

_SENDER = Prepared(
    select(
        Application.id, Application.name, Application.default_priority, Application.token_hash
    ).where(Application.token_hash == bindparam("token_hash"))
)


def require_sender(view: View) -> View:
    """A token that worked before is not looked up, because the commit checks it anyway.

    A request that might be answered without a commit, being a retry or a failure, is checked here.
    """

    @functools.wraps(view)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        remembered = _admit(may_remember=not header("Idempotency-Key"))
        try:
            return view(*args, **kwargs)
        except HearyeError as error:
            if remembered and not isinstance(error, Unavailable) and not look_up(remembered):
                raise _refusal(current_g().pop("sender_token")) from None
            raise

    return documented(guarded, security=_SECURITY)


@guard("appToken", "appTokenInQuery")
def require_known_sender() -> None:
    """For routes that may answer with no commit, and so must look the token up."""
    _admit(may_remember=False)


def current_sender() -> Sender:
    return cast(Sender, current_g().sender)


def send_as(sender: Sender) -> None:
    current_g().sender = sender


def sending_tokens() -> list[str]:
    """Every token in the request, in the order in which they are tried."""
    in_order = (header("X-App-Token"), query_token(), *offered_tokens())
    return list(filter(None, dict.fromkeys(in_order)))


def accepted_token() -> str | None:
    """The request's token that turned out to be an application's."""
    return cast(str | None, current_g().get("sender_token"))


def _admit(may_remember: bool) -> str | None:
    """Set the request's sender. Returns its token's hash if the database was not asked."""
    offered = sending_tokens()
    may_remember = may_remember and len(offered) == 1
    for token in offered:
        token_hash = tokens.presented_hash(token)
        remembered = _remembered().get(token_hash) if may_remember else None
        if sender := remembered or look_up(token_hash):
            g = current_g()
            g.sender, g.sender_token = sender, token
            return token_hash if remembered else None
    dialect = current_protocol()
    if not (isinstance(dialect, Dialect) and dialect.admit_sender()):
        raise _refusal(offered[0] if offered else "")
    return None


def _refusal(token: str) -> HearyeError:
    return tokens.refusal(token, tokens.APPLICATION, "X-App-Token or ?token=")


@per_app
def _remembered() -> dict[str, Sender]:
    return {}


def look_up(token_hash: str) -> Sender | None:
    remembered = _remembered()
    if len(remembered) >= _MOST_REMEMBERED:
        remembered.clear()
    if not (found := database().fetch(_SENDER, token_hash=token_hash)):
        remembered.pop(token_hash, None)
        return None
    remembered[token_hash] = sender = Sender(*found[0])
    return sender
