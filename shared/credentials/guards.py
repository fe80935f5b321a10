"""Decorators that declare a route's credential, to the caller and to the OpenAPI document."""

import base64
import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

from sqlalchemy.orm import Session

from shared.credentials import tokens
from shared.credentials.callers import (
    Caller,
    caller_from_client_token,
    caller_from_jwt,
    require_current,
)
from shared.credentials.passwords import require_password_login, verify_device_login
from shared.database import before_each_transaction, query
from shared.errors import Forbidden, InvalidInput, Unauthenticated
from shared.http.address import client_address
from shared.http.blueprint import View, documented
from shared.http.decoding import decode_text
from shared.http.protocols import protocols
from shared.http.reader import header, query_value
from shared.released import moved_from
from shared.runtime import current_g, current_request, per_app


def guard(
    *schemes: str, optional: bool = False
) -> Callable[[Callable[[], None]], Callable[[View], View]]:
    """Make a decorator of a check, which then runs before the route reads its body."""

    def from_check(check: Callable[[], None]) -> Callable[[View], View]:
        def decorate(view: View) -> View:
            @functools.wraps(view)
            def guarded(*args: Any, **kwargs: Any) -> Any:
                check()
                answer = view(*args, **kwargs)
                # A request that wrote nothing has not had its caller checked again, yet its answer
                # may grant something, such as a signed link.
                is_read = current_request().method in {"GET", "HEAD"}
                if not is_read and current_g().get("is_unconfirmed"):
                    query(require_current)(current_caller())
                return answer

            security: list[dict[str, list[str]]] = [{scheme: []} for scheme in schemes]
            return documented(guarded, security=[*security, {}] if optional else security)

        return decorate

    return from_check


def admit(caller: Caller) -> None:
    """Make this the request's caller. Each write checks again, since a body can take minutes."""
    g = current_g()

    def confirm(session: Session) -> None:
        require_current(session, caller)
        g.is_unconfirmed = False

    g.caller, g.is_unconfirmed = caller, True
    before_each_transaction(confirm)


def current_caller() -> Caller:
    return cast(Caller, current_g().caller)


def current_user_id() -> int:
    return current_caller().user_id


def _authorization(scheme: str) -> str:
    words = header("Authorization").split(maxsplit=1)
    return words[1] if len(words) == 2 and words[0].lower() == scheme else ""


def bearer_token() -> str:
    return _authorization("bearer")


def query_token() -> str:
    return query_value("token")


def offered_tokens() -> list[str]:
    """Every token in the request. A proxy may add one of its own, so each is tried in turn."""
    return list(filter(None, (*map(header, _token_headers()), query_token(), bearer_token())))


@per_app
def _token_headers() -> list[str]:
    return [name for each in protocols() for name in each.token_headers]


def has_password() -> bool:
    return bool(_authorization("basic"))


def check_login() -> None:
    token = bearer_token()
    if not (caller := caller_from_jwt(token)):
        raise tokens.refusal(token, tokens.LOGIN, "Authorization: Bearer")
    admit(caller)


def check_admin() -> None:
    if not current_caller().is_admin:
        raise Forbidden("only an administrator may do this")


require_user = guard("login")(check_login)


@guard("login")
def require_admin() -> None:
    check_login()
    check_admin()


def admit_client_token() -> bool:
    for token in (*offered_tokens(), *_token_as_password()):
        if caller := caller_from_client_token(token):
            admit(caller)
            current_g().client_token = token
            return True
    return False


def _token_as_password() -> list[str]:
    """A client token may be sent as Basic's password, for apps that have no field for a token."""
    with suppress(Unauthenticated):
        return [name_and_password(basic)[1].strip()] if (basic := _authorization("basic")) else []
    return []


def client_token() -> str:
    """The token that `admit_client_token` accepted, if any."""
    return str(current_g().get("client_token", ""))


def admit_password() -> bool:
    """False if there are no Basic credentials. Wrong ones are refused."""
    if basic := _authorization("basic"):
        admit(Caller.of(verify_device_login(*name_and_password(basic), client_address())))
    return bool(basic)


def check_client() -> None:
    """For devices: a client token, or a name and password."""
    if not admit_client_token() and not admit_password():
        places = _token_headers() or ["?token="]
        where = f"{', '.join(places)}, or Basic credentials"
        raise tokens.refusal(next(iter(offered_tokens()), ""), tokens.CLIENT, where)


require_client = guard("clientToken", "basic")(check_client)


def check_password() -> None:
    """For actions with which the token on a lost phone could take its account over."""
    if not any(map(caller_from_client_token, _token_as_password())) and admit_password():
        return
    cause = "this needs your current password, as Basic credentials; a token is not enough"
    if admit_client_token():
        raise Forbidden(cause)
    require_password_login()
    raise Unauthenticated(cause)


require_password = guard("basic")(check_password)


def name_and_password(basic: str) -> tuple[str, str]:
    # Werkzeug reads only UTF-8 here, and Android's HTTP client sends Latin-1 by default.
    try:
        raw = base64.b64decode(basic)
        try:
            text = decode_text(raw, "latin-1")
        except InvalidInput:
            text = raw.decode("latin-1")
        name, password = text.split(":", 1)
    except ValueError:
        raise Unauthenticated("Basic credentials must be name:password in base64") from None
    return name, password


__getattr__ = moved_from(__name__)
