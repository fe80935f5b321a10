"""Gotify 3's tokens. A device holds an Ed25519 seed, and the database holds its public key."""

import base64
import re

PREFIX = "gtfy"

_TOKEN = re.compile(rf"({PREFIX}[a-z]+\.)([\w-]{{43}})", re.ASCII)


def public_form(token: str) -> str:
    """A public form has a seed's shape, so it too is turned into another, and matches no row."""
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    if not (match := _TOKEN.fullmatch(token)):
        return ""
    key = Ed25519PrivateKey.from_private_bytes(base64.urlsafe_b64decode(f"{match[2]}="))
    public = base64.urlsafe_b64encode(key.public_key().public_bytes_raw())
    return match[1] + public.decode().rstrip("=")
