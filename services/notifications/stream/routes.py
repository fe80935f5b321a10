from typing import Any

from flask import Response

from services.notifications.stream import tickets
from services.notifications.stream.handshake import open_stream, require_upgrade
from services.notifications.stream.schemas import AnnouncementStreamQuery, StreamQuery, TicketSchema
from services.notifications.stream.subscribers import (
    ANNOUNCEMENT,
    NOTIFICATION,
    Subscription,
)
from shared.credentials import tokens
from shared.credentials.callers import caller_from_client_token, caller_from_jwt
from shared.credentials.guards import (
    admit,
    current_caller,
    guard,
    offered_tokens,
    require_user,
)
from shared.http.blueprint import Blueprint
from shared.http.reader import query_value

blueprint = Blueprint("Stream", __name__)


def _ticket() -> str:
    return query_value("ticket")


@guard("ticket", "login", "clientToken")
def require_listener() -> None:
    if _ticket():
        admit(tickets.holder_of(_ticket()))
        return
    offered = offered_tokens()
    for token in offered:
        if caller := caller_from_jwt(token) or caller_from_client_token(token):
            admit(caller)
            return
    raise tokens.refusal(
        offered[0] if offered else "",
        f"a ticket, {tokens.LOGIN} or {tokens.CLIENT}",
        "the query or Authorization: Bearer",
    )


@blueprint.get("/api/v1/ws/ticket")
@require_user
@blueprint.response(200, TicketSchema)
def issue_ticket() -> dict[str, str]:
    """Get a ticket that opens one socket."""
    return {"ticket": tickets.issue_ticket(current_caller())}


@blueprint.get("/ws")
@require_listener
@blueprint.query(StreamQuery)
@blueprint.response(101, description="A WebSocket of JSON text frames.")
def stream(query: dict[str, Any]) -> Response:
    """Open the caller's WebSocket."""
    require_upgrade()
    if _ticket():
        tickets.use_up(_ticket())
    topics = frozenset(query.pop("events", None) or {NOTIFICATION})
    return open_stream(Subscription(current_caller(), topics, **query))


@blueprint.get("/ws/announcements")
@blueprint.query(AnnouncementStreamQuery)
@blueprint.response(101, description="A WebSocket of announcement frames.")
def stream_announcements(query: dict[str, Any]) -> Response:
    """Open a WebSocket of live announcements, with no credential."""
    html = bool(query.pop("render", None))
    return open_stream(Subscription(None, frozenset({ANNOUNCEMENT}), html=html, **query))
