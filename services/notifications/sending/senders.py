"""Which application is sending, and in which dialect."""

import functools
from typing import Any, cast

from flask import g
from sqlalchemy import bindparam, select

from services.notifications.sending.drafts import Sender
from shared.credentials import tokens
from shared.credentials.guards import gotify_header_token, query_token
from shared.database import database
from shared.database.prepared import Prepared
from shared.errors import HearyeError, Unavailable
from shared.http.blueprint import View, documented
from shared.http.reader import header
from shared.models import Application
from shared.runtime import current_request, per_app

_MOST_REMEMBERED = 10_000
_SECURITY: list[dict[str, list[str]]] = [
    {"appToken": []},
    {"appTokenInQuery": []},
    {"gotifyAppToken": []},
]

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
        token = _token()
        token_hash = tokens.hash_token(token)
        remembered = None if header("Idempotency-Key") else _remembered().get(token_hash)
        g.sender = remembered or _look_up(token, token_hash)
        try:
            return view(*args, **kwargs)
        except HearyeError as error:
            if remembered and not isinstance(error, Unavailable):
                _look_up(token, token_hash)
            raise

    return documented(guarded, security=_SECURITY)


def current_sender() -> Sender:
    return cast(Sender, g.sender)


def _token() -> str:
    """Gotify's dialect is for tokens that come in its headers, or are not of our shape."""
    gotify_token = gotify_header_token()
    token = header("X-App-Token") or query_token() or gotify_token
    if current_request().path == "/message":
        g.speaks_gotify = bool(token) and (token == gotify_token or not tokens.is_hex_token(token))
    return token


@per_app
def _remembered() -> dict[str, Sender]:
    return {}


def _look_up(token: str, token_hash: str) -> Sender:
    remembered = _remembered()
    if len(remembered) >= _MOST_REMEMBERED:
        remembered.clear()
    if not (found := database().fetch(_SENDER, token_hash=token_hash)):
        remembered.pop(token_hash, None)
        raise tokens.refusal(token, tokens.APPLICATION, "X-App-Token or ?token=")
    remembered[token_hash] = sender = Sender._make(found[0])
    return sender
