"""Who is calling, and what they may do with a topic."""

import base64
from contextlib import suppress
from typing import NamedTuple

from flask import g, request
from sqlalchemy import select
from sqlalchemy.orm import Session

from services.notifications.applications.actions import create_application
from services.notifications.ntfy import strangers
from services.notifications.ntfy.blueprint import PREFIX
from services.notifications.ntfy.errors import WHERE_ELSE
from services.notifications.sending.drafts import Sender
from shared.credentials import guards, tokens
from shared.credentials.callers import Caller, caller_from_client_token
from shared.credentials.passwords import verify_device_login
from shared.database import query
from shared.errors import Conflict, Forbidden, NotFound, Unauthenticated
from shared.http.address import client_address
from shared.http.reader import header, query_value
from shared.models import Application

_HOW = "send a username and password, or a token as Bearer or as Basic's password"


class Visitor(NamedTuple):
    """Who is calling: a user, an application or, with neither set, someone anonymous."""

    caller: Caller | None = None
    application: Application | None = None

    @property
    def user_id(self) -> int | None:
        return self.caller.user_id if self.caller else None


def _identify() -> None:
    scheme, _, value = _authorization().partition(" ")
    name, secret = "", value.strip() if scheme.lower() == "bearer" else ""
    if scheme.lower() == "basic":
        name, secret = guards.name_and_password(value.strip())
    # Apprise sends a token that does not begin with tk_ as Basic's name, so the name is tried too.
    as_name = name if tokens.kind_of(name) else ""
    offered = [*filter(None, (header("X-App-Token"), guards.query_token(), secret, as_name))]
    g.visitor = next(filter(None, map(_holder_of, offered)), None)
    if not g.visitor and name:
        g.visitor = Visitor(Caller.of(verify_device_login(name, secret, client_address())))
    elif not g.visitor and offered:
        advice = WHERE_ELSE if request.path == PREFIX else _HOW
        is_login = tokens.kind_of(offered[0]) == tokens.LOGIN
        cause = (
            "a login token is not taken here" if is_login else "the token is unknown or was revoked"
        )
        raise Unauthenticated(f"{cause}; {advice}")
    if g.visitor and g.visitor.caller:
        guards.admit(g.visitor.caller)


identify = guards.guard("basic", "appToken", "ntfyToken", optional=True)(_identify)


def visitor() -> Visitor:
    return g.visitor or Visitor()


def _authorization() -> str:
    if not (encoded := query_value("auth") or query_value("authorization")):
        return header("Authorization")
    try:
        return base64.b64decode(encoded.replace(" ", "+") + "==", b"-_").decode().strip()
    except ValueError:
        raise Unauthenticated("auth must be an Authorization header in base64") from None


def _holder_of(token: str) -> Visitor | None:
    if application := _application_where(token_hash=tokens.presented_hash(token)):
        return Visitor(application=application)
    return Visitor(caller) if (caller := caller_from_client_token(token)) else None


@query
def _application_where(session: Session, /, **values: str) -> Application | None:
    return session.scalar(select(Application).filter_by(**values))


def require_right_to_send(topic: str) -> Application | None:
    """The topic's application, or None if the caller is a user and the name is still free.

    An application's own token keeps the topic that it had when the request began.
    """
    caller, own = visitor()
    if own and own.topic == topic:  # Its token is checked again when the message is stored.
        return own
    if not (application := _application_where(topic=topic)):
        if caller:
            return None
    elif _owns(application):
        return application
    elif application.anonymous_send and not application.owner.disabled_at:
        # A sender who is over the limit is refused before the body is read.
        strangers.allowance().require()
        return application
    if own and not own.topic:
        raise Forbidden("this token's application has no topic; give it one, or POST to /message")
    # The words are the same whether or not the topic exists, so they give no name away.
    raise Forbidden("you may not send to this topic" + ("" if caller or own else f"; {_HOW}"))


def _owns(application: Application) -> bool:
    caller, own = visitor()
    return bool(
        (caller and caller.user_id == application.owner_id)
        or (own and own.token_hash == application.token_hash)
    )


def sender_for(topic: str, may_create: bool = True) -> Sender:
    """The topic's application as a sender, created if a user is the first to name the topic.

    Call this after reading the body: the topic may have been closed while the body came in.
    """
    caller = visitor().caller
    if not (application := require_right_to_send(topic)):
        if not may_create or not caller:
            raise NotFound("no such topic")
        with suppress(Conflict):  # Another request may have just created the topic.
            create_application(caller.user_id, name=topic, topic=topic, default_priority=5)
        return sender_for(topic, may_create=False)
    if _owns(application):
        return Sender.of(application, caller)
    strangers.allowance().spend()
    g.is_stranger = True
    return Sender.of(application)


def is_stranger() -> bool:
    """Whether `sender_for` let the caller in only because the topic is open."""
    return "is_stranger" in g
