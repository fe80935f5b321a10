import secrets
from datetime import timedelta
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from flask import Response, jsonify, request
from marshmallow import Schema, fields

from services.auth import logins
from services.auth.sessions.schemas import Remembering, SessionSchema
from services.auth.single_sign_on import actions, provider
from services.auth.single_sign_on.provider import Flow
from services.auth.users.actions import require_password
from services.auth.users.queries import get_user
from shared import signed_links
from shared.clock import now
from shared.credentials.callers import Caller
from shared.credentials.guards import current_caller, current_user_id, require_user
from shared.errors import Forbidden, HearyeError, NotFound
from shared.http.address import client_address, public_url
from shared.http.blueprint import Blueprint
from shared.http.fields import Choice, Password, Text
from shared.http.reader import query_value
from shared.http.schemas import ConfirmationSchema, Input
from shared.limits import network_of
from shared.outbox.attempts import printable
from shared.rate_limits import Allowance
from shared.runtime import settings
from shared.setting_types import Rate

blueprint = Blueprint("Single sign-on", __name__, url_prefix="/auth/oidc")

_PURPOSE = "sign-in"
_FLOW_LIFETIME = timedelta(minutes=10)
# The start of the sign-in's `state` completes this name, so sign-ins in two tabs have two cookies.
_FLOW_COOKIE = "hearye_flow_"
# Tells the console that this browser asked for the code, and was not handed it in a link.
_ARRIVAL_COOKIE = "hearye_signed_in"
_CALLS = Rate(120, 60)


class LoginQuery(Input):
    prompt = Choice("login", metadata={"description": "Have the provider ask again."})


class SignInCodeSchema(Remembering):
    example = {"code": "from the callback's redirect"}

    code = Text(required=True, trim=True)


class LinkingSchema(Input):
    example = {"current_password": "correct horse"}

    current_password = Password(new=False, optional=True)


class ProviderPageSchema(Schema):
    url = fields.String(required=True)


class LinkStateSchema(Schema):
    linked = fields.Boolean(required=True)


@blueprint.get("/login")
@blueprint.query(LoginQuery)
@blueprint.response(302, description="To the provider, or to the console with an `error`.")
def login(query: dict[str, Any]) -> Response:
    """Begin a sign-in in this browser."""
    try:
        url, flow = _begin("prompt" in query)
    except NotFound:
        raise
    except HearyeError as error:
        return _to_console(error=str(error))
    return _with_flow(_redirect(url), flow, linking=None)


@blueprint.get("/callback")
@blueprint.response(302, description="To the console, with a one-time `code` or an `error`.")
def callback() -> Response:
    """Where the provider sends the browser back to."""
    state = query_value("state")
    name = _FLOW_COOKIE + state[:12]
    try:
        response = _to_console(code=_finish(state, request.cookies.get(name)))
    except HearyeError as error:
        response = _to_console(error=str(error))
    if name in request.cookies:
        _set_cookie(response, name, "", timedelta())
    return response


@blueprint.post("/token")
@blueprint.body(SignInCodeSchema)
@blueprint.response(200, SessionSchema)
def exchange(body: dict[str, Any]) -> dict[str, Any]:
    """Trade a one-time code for what a login gives. It ends after OIDC_SESSION_HOURS."""
    ends_at = now() + timedelta(hours=settings().oidc_session_hours)
    return logins.begin(actions.use_code(body["code"]), body, ends_at)


@blueprint.get("/link")
@require_user
@blueprint.response(200, LinkStateSchema)
def describe_link() -> dict[str, bool]:
    """Say whether the caller's account has an identity at the provider."""
    return {"linked": actions.is_linked(current_user_id())}


@blueprint.post("/link")
@require_user
@blueprint.body(LinkingSchema, required=False)
@blueprint.response(200, ProviderPageSchema)
def link(body: dict[str, Any]) -> Response:
    """Begin linking the caller's account to an identity. Open `url` in the same browser."""
    caller = current_caller()
    # A linked identity can sign in for good, so a stolen login token must not be enough to add one.
    if settings().password_login and get_user(caller.user_id).password_hash:
        require_password(caller.user_id, body.get("current_password") or "", client_address())
    elif actions.is_linked(caller.user_id):
        raise Forbidden("this account already has an identity")
    url, flow = _begin(asks_again=True)
    return _with_flow(jsonify(url=url), flow, linking=caller)


@blueprint.delete("/link")
@require_user
@blueprint.response(200, ConfirmationSchema)
def unlink() -> dict[str, str]:
    """Take single sign-on off an account that has a password."""
    actions.unlink(current_user_id())
    return {"message": "single sign-on unlinked"}


def _begin(asks_again: bool) -> tuple[str, Flow]:
    _spend()
    return provider.begin(f"{public_url()}/auth/oidc/callback", asks_again)


def _finish(state: str, cookie: str | None) -> str:
    if not cookie:
        raise Forbidden(
            f"this sign-in was not begun in this browser at {public_url()}, or took too long; "
            "try again"
        )
    *kept, linking = signed_links.verify(_PURPOSE, cookie, "try again")
    flow = Flow(*kept)
    if not secrets.compare_digest(flow.state.encode(), state.encode()):
        raise Forbidden("this sign-in was not begun in this browser; try again")
    if refusal := query_value("error"):
        words = (query_value("error_description") or refusal)[:200]
        raise Forbidden(f"the provider said: {words if words.isprintable() else printable(words)}")
    _spend()
    claims = provider.finish(flow, query_value("code"))
    return actions.sign_in(claims, linking and Caller(linking[0], linking[1], client_id=linking[2]))


def _spend() -> None:
    Allowance(_CALLS, "sign-ins", network_of(client_address())).spend()


def _with_flow(response: Response, flow: Flow, linking: Caller | None) -> Response:
    """The browser keeps the flow, signed, so any worker can finish it and no other browser can."""
    who = linking and (linking.user_id, linking.credential_version, linking.client_id)
    value = signed_links.sign(_PURPOSE, now() + _FLOW_LIFETIME, *flow, who)
    _set_cookie(response, _FLOW_COOKIE + flow.state[:12], value, _FLOW_LIFETIME)
    return response


def _to_console(**query: str) -> Response:
    # Behind the `#`, the code reaches no server's log.
    response = _redirect(f"{public_url()}/#/signed-in?{urlencode(query)}")
    mark = quote(query.get("error") or query["code"][:16], safe="")
    _set_cookie(response, _ARRIVAL_COOKIE, mark, actions.CODE_LIFETIME, for_scripts=True)
    return response


def _redirect(url: str) -> Response:
    return Response(status=302, headers={"Location": url, "Referrer-Policy": "no-referrer"})


def _set_cookie(
    response: Response, name: str, value: str, lasts: timedelta, for_scripts: bool = False
) -> None:
    address = urlsplit(public_url())
    response.set_cookie(
        name,
        value,
        max_age=lasts,
        path=f"{address.path}/" if for_scripts else f"{address.path}/auth/oidc",
        secure=address.scheme == "https",
        httponly=not for_scripts,
        samesite="Lax",
    )
