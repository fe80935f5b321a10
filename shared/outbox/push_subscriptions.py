"""A browser's `PushSubscription`, as a request gives it."""

from typing import Any
from urllib.parse import urlsplit

from marshmallow import ValidationError, validates

from shared.http.fields import Part, Text, WebAddress
from shared.http.schemas import Input
from shared.outbox.address_guard import looks_refused
from shared.outbox.web_push import decode
from shared.runtime import settings

_AUTH_BYTES = 16

EXAMPLE_SUBSCRIPTION = {
    "endpoint": "https://push.example.org/send/1f3a",
    "keys": {
        # The curve's generator: a valid key that belongs to nobody.
        "p256dh": "BGsX0fLhLEJH-Lzm5WOkQPJ3A32BLeszoPShOUXYmMKW"
        "T-NC4v4af5uO5-tKfA-eFivOM1drMV7Oy7ZAaDe_UfU",
        "auth": "AAAAAAAAAAAAAAAAAAAAAA",
    },
}


class PushKeysSchema(Input):
    p256dh = Text(required=True, trim=True)
    auth = Text(required=True, trim=True)

    @validates("p256dh")
    def _is_a_point(self, value: str, **_: Any) -> None:
        from cryptography.hazmat.primitives.asymmetric import ec

        try:
            if len(point := decode(value)) != 65:
                raise ValueError
            ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
        except ValueError:
            raise ValidationError("must be a P-256 public key in base64") from None

    @validates("auth")
    def _is_a_secret(self, value: str, **_: Any) -> None:
        try:
            if len(decode(value)) != _AUTH_BYTES:
                raise ValueError
        except ValueError:
            raise ValidationError(f"must be {_AUTH_BYTES} bytes in base64") from None


class PushSubscriptionSchema(Input):
    endpoint = WebAddress(required=True, allow_none=False)
    keys = Part(PushKeysSchema, required=True)

    @validates("endpoint")
    def _may_be_dialled(self, url: str, **_: Any) -> None:
        """The address guard checks every push. This refuses early what it would surely refuse."""
        networks, parts = settings().webhook_allow_networks, urlsplit(url)
        if parts.username is not None or not url.isascii():
            raise ValidationError("must be the URL that the browser gave")
        if looks_refused(url, networks, private_http_only=True):
            raise ValidationError("must be a public https URL, or be in WEBHOOK_ALLOW_NETWORKS")
