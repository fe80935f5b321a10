"""Decorators that declare a route's credential, to the caller and to the OpenAPI document."""

import base64
import functools
from collections.abc import Callable
from typing import Any, cast

from flask import g, request

from shared.credentials import tokens
from shared.credentials.callers import Caller, caller_from_client_token, caller_from_jwt
from shared.credentials.passwords import verify_login
from shared.errors import Forbidden, InvalidInput, Unauthenticated
from shared.http.address import client_address
from shared.http.blueprint import View, documented
from shared.http.decoding import decode_text
from shared.http.reader import header


def guard(*schemes: str) -> Callable[[Callable[[], None]], Callable[[View], View]]:
    """Make a decorator of a check, which then runs before the route reads its body."""

    def from_check(check: Callable[[], None]) -> Callable[[View], View]:
        def decorate(view: View) -> View:
            @functools.wraps(view)
            def guarded(*args: Any, **kwargs: Any) -> Any:
                check()
                return view(*args, **kwargs)

            security: list[dict[str, list[str]]] = [{scheme: []} for scheme in schemes]
            return documented(guarded, security=security)

        return decorate

    return from_check


def current_caller() -> Caller:
    return cast(Caller, g.caller)


def current_user_id() -> int:
    return current_caller().user_id


def _authorization(scheme: str) -> str:
    given, *value = header("Authorization").split(maxsplit=1) or [""]
    return value[0].strip() if value and given.lower() == scheme else ""


def bearer_token() -> str:
    return _authorization("bearer")


def query_token() -> str:
    return request.args.get("token", "").strip()


def gotify_header_token() -> str:
    return header("X-Gotify-Key") or bearer_token()


def check_login() -> None:
    token = bearer_token()
    if not (caller := caller_from_jwt(token)):
        raise tokens.refusal(token, tokens.LOGIN, "Authorization: Bearer")
    g.caller = caller


require_user = guard("login")(check_login)


@guard("login")
def require_admin() -> None:
    check_login()
    if not current_caller().is_admin:
        raise Forbidden("only an administrator may do this")


@guard("clientToken", "basic")
def require_client() -> None:
    """Gotify's client routes take a client token, or a name and password."""
    token = gotify_header_token() or query_token()
    if not token and (basic := _authorization("basic")):
        g.caller = Caller.of(verify_login(*_name_and_password(basic), client_address()))
    elif caller := caller_from_client_token(token):
        g.caller = caller
    else:
        raise tokens.refusal(token, tokens.CLIENT, "X-Gotify-Key, or Basic credentials")


def _name_and_password(basic: str) -> tuple[str, str]:
    # Werkzeug reads only UTF-8 here, and Android's HTTP client sends Latin-1 by default.
    try:
        name, password = decode_text(base64.b64decode(basic)).split(":", 1)
    except (ValueError, InvalidInput):
        raise Unauthenticated("Basic credentials must be name:password in base64") from None
    return name, password
