"""Gotify 3's tokens. A device holds an Ed25519 seed, and the database holds its public key."""

import base64
import re

PREFIX = "gtfy"

_TOKEN = re.compile(rf"({PREFIX}[a-z]+\.)([\w-]{{43}})", re.ASCII)


def public_form(token: str) -> str:
    """The public key for a token's seed, as it is stored, or "" if the token is malformed.

    A stored key cannot be used as a token: it is taken for a seed, whose own key matches no row.
    """
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    if not (match := _TOKEN.fullmatch(token)):
        return ""
    key = Ed25519PrivateKey.from_private_bytes(base64.urlsafe_b64decode(f"{match[2]}="))
    public = base64.urlsafe_b64encode(key.public_key().public_bytes_raw())
    return match[1] + public.decode().rstrip("=")
