"""Web Push: RFC 8030's request, RFC 8291's encryption and RFC 8292's signature.

cryptography is imported on first use, since it costs a worker about 10 MB.
"""

import base64
import hashlib
import json
import time
from bisect import bisect
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from http.client import responses
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from shared.clipping import clipped
from shared.outbox import letters
from shared.outbox.attempts import Answer
from shared.runtime import settings
from shared.server_keys import server_key

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ec import EllipticCurvePrivateKey

GONE = {404, 410}
LONGEST_TTL_SECONDS = 28 * 86400

# A service must take 3,993 bytes, but Firefox on Android takes only about 2,800.
_PAYLOAD_BYTES = 2700
_SHORT_PAYLOAD_BYTES = 1200
_TITLE_LENGTH = 120
_TEXT_BEFORE_ACTIONS = 300
_TOO_LARGE = 413
# Apple wants a signature to be reused for an hour, and to last less than a day.
_SIGNATURE_SECONDS = 6 * 3600
_NOT_REAL = ("localhost", "local", "invalid", "test", "lan", "home", "internal", "arpa")


def encode(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def decode(text: str) -> bytes:
    return base64.b64decode(text.rstrip("=") + "==", b"-_")


def public_key() -> str:
    return _public_form(_stored_key())


def _stored_key() -> str:
    """Read each time, so that a restored backup's key is used at once. Made on first use."""
    return server_key(
        "vapid", lambda: encode(_new_key().private_numbers().private_value.to_bytes(32))
    )


def _new_key() -> "EllipticCurvePrivateKey":
    from cryptography.hazmat.primitives.asymmetric import ec

    return ec.generate_private_key(ec.SECP256R1())


@lru_cache(maxsize=2)
def _private_key(stored: str) -> "EllipticCurvePrivateKey":
    from cryptography.hazmat.primitives.asymmetric import ec

    return ec.derive_private_key(int.from_bytes(decode(stored)), ec.SECP256R1())


def _public_form(stored: str) -> str:
    point = _private_key(stored).public_key().public_numbers()
    return encode(b"\4" + point.x.to_bytes(32) + point.y.to_bytes(32))


def send(
    subscription: Mapping[str, Any],
    notification: Mapping[str, Any],
    ttl: int = LONGEST_TTL_SECONDS,
    replaces: str | None = None,
) -> Answer:
    """`notification` is a declarative one, with at least a `title` and a `navigate` URL.

    A push that still waits at the service with the same `replaces` is dropped for this one.
    """
    import http_ece

    from shared.outbox import guarded_http

    endpoint, keys = urlsplit(subscription["endpoint"]), subscription["keys"]
    default_port = ":443" if endpoint.scheme == "https" else ":80"
    origin = f"{endpoint.scheme}://{endpoint.netloc.lower().removesuffix(default_port)}"
    period = int(time.time() // _SIGNATURE_SECONDS)
    contact = _contact(notification["navigate"])
    headers = {
        "Authorization": _authorization(_stored_key(), origin, contact, period),
        "Content-Encoding": "aes128gcm",
        "Content-Type": "application/octet-stream",
        "TTL": str(min(max(ttl, 0), LONGEST_TTL_SECONDS)),
        "Urgency": "high",  # A sleeping iPhone may hold back a push of lower urgency.
    }
    # Apple refuses a push that has a Topic.
    if replaces and not (endpoint.hostname or "").endswith(".apple.com"):
        headers["Topic"] = encode(hashlib.sha256(replaces.encode()).digest()[:24])
    for room in (_PAYLOAD_BYTES, _SHORT_PAYLOAD_BYTES):
        body = http_ece.encrypt(
            _payload(notification, room),
            private_key=_new_key(),
            dh=decode(keys["p256dh"]),
            auth_secret=decode(keys["auth"]),
        )
        answer = guarded_http.post(subscription["endpoint"], headers, body, private_http_only=True)
        if answer.status_code != _TOO_LARGE:
            break
    return answer if answer.is_success or answer.error else _explained(answer)


def _explained(refusal: Answer) -> Answer:
    status = refusal.status_code or 0
    words = f"the push service answered {status} {responses.get(status, '')}".strip()
    if status in GONE:
        words += ", so the subscription has ended"
    return replace(refusal, error=f"{words}: {refusal.reason}" if refusal.reason else words)


@lru_cache(maxsize=256)
def _authorization(stored: str, origin: str, contact: str, period: int) -> str:
    """Signed here, so that Web Push does not need PyJWT to have loaded cryptography."""
    from cryptography.hazmat.primitives.asymmetric import ec, utils
    from cryptography.hazmat.primitives.hashes import SHA256

    claims = {"aud": origin, "sub": contact, "exp": (period + 2) * _SIGNATURE_SECONDS}
    parts = ({"typ": "JWT", "alg": "ES256"}, claims)
    signed = ".".join(encode(json.dumps(part, separators=(",", ":")).encode()) for part in parts)
    r, s = utils.decode_dss_signature(
        _private_key(stored).sign(signed.encode(), ec.ECDSA(SHA256()))
    )
    return f"vapid t={signed}.{encode(r.to_bytes(32) + s.to_bytes(32))}, k={_public_form(stored)}"


def _contact(page: str) -> str:
    """Apple refuses a contact whose domain does not look real."""

    def looks_real(domain: str) -> bool:
        name, _, ending = domain.lower().rpartition(".")
        return bool(name) and ending.isalpha() and ending not in _NOT_REAL

    if settings().mail_from and looks_real((sender := letters.sender()).domain):
        return f"mailto:{sender.addr_spec}"
    host = urlsplit(settings().base_url or page).hostname or ""
    return f"https://{host}" if looks_real(host) else "mailto:hearye@example.org"


def _payload(notification: Mapping[str, Any], room: int) -> bytes:
    """Cut to fit: first a long text, then the later actions, then whatever else is optional."""
    # Safari drops a notification that has a null in it.
    shown = {name: value for name, value in notification.items() if value is not None}
    shown["title"] = clipped(" ".join(shown["title"].split()), _TITLE_LENGTH) or "Notification"
    text = shown.pop("body", "")

    def written(length: int) -> bytes:
        whole = {"web_push": 8030, "notification": {**shown, "body": clipped(text, length)}}
        # Some versions of Safari read the badge here, and others inside `notification`.
        if "app_badge" in shown:
            whole["app_badge"] = shown["app_badge"]
        return json.dumps(whole, ensure_ascii=False, separators=(",", ":")).encode()

    if len(text) <= room and len(uncut := written(len(text))) <= room:
        return uncut
    # The first action stays, since it may be the one that stops an alarm.
    while len(shown.get("actions", ())) > 1 and len(written(_TEXT_BEFORE_ACTIONS)) > room:
        shown["actions"] = shown["actions"][:-1]
    for optional in ("image", "icon", "actions"):
        if len(written(40)) > room:
            shown.pop(optional, None)
    lengths = range(min(len(text), room) + 1)
    return written(max(0, bisect(lengths, room, key=lambda length: len(written(length))) - 1))
