"""Which application is sending, and in which dialect."""

from typing import cast

from flask import g, request
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from services.notifications.sending.drafts import Sender
from shared.credentials import tokens
from shared.credentials.guards import gotify_header_token, guard, query_token
from shared.database import query
from shared.models import Application

_SENDER = select(
    Application.id, Application.name, Application.default_priority, Application.token_hash
).where(Application.token_hash == bindparam("token_hash"))


@guard("appToken", "appTokenInQuery", "gotifyAppToken")
def require_sender() -> None:
    """Gotify's dialect is for tokens that come in its headers, or have its shape."""
    gotify_token = gotify_header_token()
    token = request.headers.get("X-App-Token", "").strip() or query_token() or gotify_token
    if request.path == "/message":
        g.speaks_gotify = bool(token) and (token == gotify_token or not tokens.is_hex_token(token))
    if not (sender := _find_sender(tokens.hash_token(token))):
        raise tokens.refusal(token, tokens.APPLICATION, "X-App-Token or ?token=")
    g.sender = sender


def current_sender() -> Sender:
    return cast(Sender, g.sender)


@query
def _find_sender(session: Session, token_hash: str) -> Sender | None:
    row = session.execute(_SENDER, {"token_hash": token_hash}).first()
    return Sender._make(row) if row else None
