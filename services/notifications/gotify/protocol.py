"""Which requests are Gotify's, and how its `POST /message` is read and answered."""

from typing import Any

from flask import g

from services.notifications.applications.queries import get_owned
from services.notifications.gotify import lent_tokens, messages, routes
from services.notifications.records import Record
from services.notifications.sending import senders
from services.notifications.sending.dialects import Dialect
from services.notifications.sending.drafts import Draft, Sender
from shared.credentials import guards, tokens
from shared.errors import InvalidInput, Unauthenticated
from shared.gotify import TOKEN_HEADER, Gotify
from shared.http.blueprint import load, load_body
from shared.http.fields import Whole
from shared.http.message_reader import read_message
from shared.http.reader import header, query_value
from shared.runtime import current_request


class GotifyOwnersMessageSchema(messages.NewGotifyMessageSchema):
    appid = Whole(metadata={"description": "With a client token: the application to send as."})


_NOT_GOTIFYS = ("/message/batch", "/message/key/")
_MESSAGE = messages.NewGotifyMessageSchema()
_OWNERS_MESSAGE = GotifyOwnersMessageSchema()


class _GotifyDialect(Gotify, Dialect):
    def recognises(self) -> bool:
        request = current_request()
        if request.path == "/message" and request.method not in {"GET", "HEAD", "DELETE"}:
            return _sends_as_gotify()
        return not request.path.startswith(_NOT_GOTIFYS) and super().recognises()

    def admit_sender(self) -> bool:
        for token in senders.sending_tokens():
            if sender := lent_tokens.sender_of(token):
                senders.send_as(sender)
                return True
        return guards.admit_client_token()

    def read_draft(self) -> Draft:
        if "sender" in g:
            return _as_draft(load_body(_MESSAGE, read_message(_MESSAGE)))
        given = read_message(_OWNERS_MESSAGE)
        if not given.get("appid"):
            raise Unauthenticated(
                f"this route needs {tokens.APPLICATION}, not {tokens.CLIENT}, "
                "unless appid names one of your applications"
            )
        body, caller = load(_OWNERS_MESSAGE, given), guards.current_caller()
        senders.send_as(Sender.of(get_owned(caller.user_id, body.get("appid", 0)), caller))
        return _as_draft(body)

    def print_record(self, record: Record) -> dict[str, Any]:
        return messages.as_message(record)

    def advise(self, given: dict[str, Any]) -> str | None:
        if given.get("priority") in (0, "0") and given["priority"] is not False:
            return f"for priority 0 use a Gotify-style token, or send this one in {TOKEN_HEADER}"
        return None

    def document(self, spec: Any) -> None:
        place = {"type": "apiKey", "in": "header", "name": TOKEN_HEADER}
        for name, whose in ("gotifyAppToken", "An application's"), ("clientToken", "A device's"):
            spec.components.security_scheme(name, {**place, "description": f"{whose} token."})
        spec.components.schema("NewGotifyMessage", schema=GotifyOwnersMessageSchema)
        sending = spec.to_dict()["paths"]["/message"]["post"]
        sending["description"] = _WHEN
        sending["security"] = [*sending["security"], {"gotifyAppToken": []}, {"clientToken": []}]
        for part, name in [
            (sending["requestBody"], "NewGotifyMessage"),
            (sending["responses"]["200"], "GotifyMessage"),
            (sending["responses"]["202"], "GotifyMessage"),
        ]:
            content = part["content"]["application/json"]
            ours = content["schema"].get("anyOf") or [content["schema"]]
            content["schema"] = {"anyOf": [*ours, {"$ref": f"#/components/schemas/{name}"}]}


_WHEN = (
    f"A token in `{TOKEN_HEADER}` or `Authorization`, or one that is not 64 hex characters, "
    "selects Gotify's body, answer and errors, unless the query has `dialect=hearye`."
)


def _as_draft(body: dict[str, Any]) -> Draft:
    if not body["message"] and not body.get("title"):
        raise InvalidInput("message is required")
    return messages.as_draft(body).within_limits()


def _sends_as_gotify() -> bool:
    if query_value("dialect") == "hearye":
        return False
    if not (token := senders.accepted_token()):
        if header("X-App-Token") or not (offered := senders.sending_tokens()):
            return False
        token = offered[0]
    return not tokens.is_hex_token(token) or token in (header(TOKEN_HEADER), guards.bearer_token())


PROTOCOL = _GotifyDialect("/application", "/message", "/stream", blueprints=[routes.blueprint])
