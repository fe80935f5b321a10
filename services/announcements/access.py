"""Who may write announcements, and when."""

import hmac
import os

from flask import request

from shared.credentials import tokens
from shared.credentials.callers import caller_from_jwt
from shared.credentials.guards import admit, bearer_token, guard
from shared.errors import Forbidden, HearyeError, Unauthenticated, Unavailable
from shared.runtime import settings

_NEEDED = f"ADMIN_TOKEN or {tokens.LOGIN} of an administrator"


@guard("adminToken", "login")
def require_publisher() -> None:
    """Guards writes to `/v1/announcements`."""
    if not settings().admin_token:
        raise Unavailable("writing here is off, because ADMIN_TOKEN is not set", retry_after=60)
    _refuse_if_read_only()
    _check_credential(ordinary_user=Unauthenticated)


@guard("adminToken", "login")
def require_editor() -> None:
    """Guards reads and writes of `/api/admin/announcement`."""
    _check_credential(ordinary_user=Forbidden)
    if request.method not in {"GET", "HEAD"}:
        _refuse_if_read_only()


def _refuse_if_read_only() -> None:
    if settings().read_only:
        raise Unavailable("announcements cannot change while READ_ONLY is set", retry_after=60)


def _check_credential(ordinary_user: type[HearyeError]) -> None:
    token, admin_token = bearer_token(), settings().admin_token
    # WSGI hands a header's bytes over as Latin-1.
    if admin_token and hmac.compare_digest(token.encode("latin-1"), os.fsencode(admin_token)):
        return
    if not (caller := caller_from_jwt(token)):
        raise tokens.refusal(token, _NEEDED, "Authorization: Bearer")
    if not caller.is_admin:
        raise ordinary_user("only an administrator may do this")
    admit(caller)
