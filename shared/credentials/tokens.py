"""Opaque tokens. Only their hashes are stored."""

import hashlib
import re
import secrets
import string

from shared.errors import Unauthenticated
from shared.http.protocols import protocols
from shared.released import moved_from

_SHORT_ALPHABET = string.ascii_letters + string.digits + "._-"
_HEX = re.compile(r"[0-9a-fA-F]{64}")
_SHORT = re.compile(r"[AC][A-Za-z0-9._-]{14}")
# Hearye's own client tokens, and those with a prefix that other protocols have given them.
_DEVICES = re.compile(r"C[A-Za-z0-9._-]{14}|[a-z]{2,5}[._][A-Za-z0-9_-]{29,43}")
_JWT = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]*")

APPLICATION = "an application token"
CLIENT = "a client token"
LOGIN = "a login token (JWT)"


def new_hex_token() -> str:
    return secrets.token_hex(32)


def new_short_token(initial: str) -> str:
    """`A` or `C` and 14 characters: some senders refuse every other shape."""
    return initial + "".join(secrets.choice(_SHORT_ALPHABET) for _ in range(14))


def hash_token(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def presented_hash(token: str) -> str:
    """The hash to look up for a token that came in a request."""
    for protocol in protocols():
        token = protocol.stored_form(token)
    return hash_token(token)


def is_hex_token(token: str) -> bool:
    return _HEX.fullmatch(token) is not None


def may_be_client_token(text: str) -> bool:
    return _DEVICES.fullmatch(text) is not None


def kind_of(token: str) -> str | None:
    """What a token looks like, for telling a caller that they brought the wrong one."""
    if is_hex_token(token):
        return APPLICATION
    if _SHORT.fullmatch(token):
        return APPLICATION if token[0] == "A" else CLIENT
    return LOGIN if _JWT.fullmatch(token) else None


def refusal(token: str, needed: str, where: str) -> Unauthenticated:
    """The 401 for a token that was not accepted, saying which kind the route needs."""
    given = kind_of(token)
    if not token:
        return Unauthenticated(f"this route needs {needed} in {where}")
    if given and given not in needed:
        return Unauthenticated(f"this route needs {needed} in {where}, not {given}")
    return Unauthenticated(f"the token is unknown or was revoked; this route needs {needed}")


__getattr__ = moved_from(__name__)
