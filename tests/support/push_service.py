"""A Web Push service on loopback, and the browsers that subscribe to it.

    with PushService() as service:
        browser = service.subscribe(user)  # The server needs WEBHOOK_ALLOW_NETWORKS=127.0.0.1.
        app.send("hello")
        assert browser.wait_for(1)[0].notification["body"] == "hello"

It is as strict as the strictest vendor is reported to be, and shares no code with the sender.
A push that breaks a rule is refused, and fails the test when the service closes.
"""

import base64
import hmac
import json
import re
import secrets
import time
from dataclasses import dataclass

from cryptography.exceptions import InvalidSignature, InvalidTag
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from tests.support.api import ok
from tests.support.endpoint import Endpoint, _Handler
from tests.support.processes import wait_until

_CONTACT = r"(mailto:[^@\s<>]+@|https://)([\w-]+\.)+(?!(local|localhost|invalid)$)[a-z]+"


def to_base64(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


def from_base64(text):
    return base64.urlsafe_b64decode(text + "==")


def _point(private_key):
    return private_key.public_key().public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)


def _public_key(point):
    return ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)


def _hkdf(salt, secret, info, length):
    return hmac.digest(hmac.digest(salt, secret, "sha256"), info + b"\1", "sha256")[:length]


def decrypt(body, private_key, auth_secret):
    """Decrypt a push's body as a browser does (RFC 8291)."""
    salt, record_size, key_length = body[:16], int.from_bytes(body[16:20]), body[20]
    sender, record = body[21 : 21 + key_length], body[21 + key_length :]
    assert len(record) <= record_size, "more than one record"
    agreed = private_key.exchange(ec.ECDH(), _public_key(sender))
    secret = _hkdf(auth_secret, agreed, b"WebPush: info\0" + _point(private_key) + sender, 32)
    key = _hkdf(salt, secret, b"Content-Encoding: aes128gcm\0", 16)
    nonce = _hkdf(salt, secret, b"Content-Encoding: nonce\0", 12)
    padded = AESGCM(key).decrypt(nonce, record, None).rstrip(b"\0")
    assert padded.endswith(b"\2"), "no delimiter ends the record"
    return padded[:-1]


def verified_claims(authorization, server_key, origin):
    """Check a VAPID Authorization header (RFC 8292), and return its claims."""
    match = re.fullmatch(r"vapid t=(([\w-]+)\.([\w-]+))\.([\w-]+), ?k=([\w-]+)", authorization)
    assert match, "Authorization is not VAPID's"
    signed, header, claims, signature, key = match.groups()
    assert key == server_key, "the browser subscribed with another key"
    assert json.loads(from_base64(header))["alg"] == "ES256"
    raw = from_base64(signature)
    der = encode_dss_signature(int.from_bytes(raw[:32]), int.from_bytes(raw[32:]))
    _public_key(from_base64(key)).verify(der, signed.encode(), ec.ECDSA(SHA256()))
    claims = json.loads(from_base64(claims))
    assert claims["aud"] == origin, "aud is not the endpoint's origin"
    assert 0 < claims["exp"] - time.time() <= 86400, "exp is not within the next day"
    assert re.fullmatch(_CONTACT, claims["sub"]), "sub does not look real"
    return claims


@dataclass
class Push:
    headers: dict
    claims: dict
    # The length of the encrypted body, in bytes.
    size: int
    # What a service worker's `push` event gets.
    text: str

    @property
    def payload(self):
        return json.loads(self.text)

    @property
    def notification(self):
        return self.payload["notification"]


class Browser:
    """One subscription. `tried` has every valid push, and `pushes` those that were answered 201.

    Set `status`, `reason` and `answer_headers` for another answer, or `hangs` for none.
    """

    def __init__(self, endpoint, server_key):
        self.endpoint, self.server_key = endpoint, server_key
        self.tried, self.pushes = [], []
        self.status, self.reason, self.answer_headers = 201, "", {}
        self.most_bytes, self.hangs = 4096, False
        self.renew_keys()

    def renew_keys(self):
        self._key, self._auth = ec.generate_private_key(ec.SECP256R1()), secrets.token_bytes(16)

    @property
    def subscription(self):
        """As `PushSubscription.toJSON()` gives it."""
        keys = {"p256dh": to_base64(_point(self._key)), "auth": to_base64(self._auth)}
        return {"endpoint": self.endpoint, "expirationTime": None, "keys": keys}

    @property
    def titles(self):
        return [each.notification["title"] for each in self.pushes[:]]

    @property
    def bodies(self):
        return [each.notification["body"] for each in self.pushes[:]]

    def register(self, user, **rules):
        """Make this browser one of the user's destinations, and set its `id` and `path`."""
        body = {"kind": "push", "subscription": self.subscription, **rules}
        made = ok(user.post("/api/v1/destination", body), 201)
        self.id, self.path = made["id"], f"/api/v1/destination/{made['id']}"
        return made

    def wait_for(self, count):
        wait_until(lambda: len(self.pushes) >= count, 30)
        return self.pushes

    @property
    def accounted_for(self):
        """How many messages came, alone or counted in a summary."""
        counts = (re.fullmatch(r"([\d,]+) \w+ notifications", title) for title in self.titles)
        return sum(int(count[1].replace(",", "")) if count else 1 for count in counts)

    def open(self, headers, body):
        origin = self.endpoint.partition("/push/")[0]
        claims = verified_claims(headers["authorization"], self.server_key, origin)
        assert headers["content-encoding"] == "aes128gcm"
        assert headers["ttl"].isdecimal()
        assert headers.get("urgency", "normal") in {"very-low", "low", "normal", "high"}
        assert re.fullmatch(r"[\w-]{1,32}", headers.get("topic", "none"), re.ASCII)
        assert len(body) <= 4096
        push = Push(headers, claims, len(body), decrypt(body, self._key, self._auth).decode())
        # Safari shows nothing unless these hold.
        assert push.payload["web_push"] == 8030
        assert push.notification["title"]
        assert re.match("https?://", push.notification["navigate"])
        assert None not in push.notification.values()
        return push


class _PushHandler(_Handler):
    def receive(self, headers, body):
        browser = self.server.browsers[self.path]
        try:
            push = browser.open(headers, body)
        except (AssertionError, LookupError, ValueError, InvalidSignature, InvalidTag) as fault:
            self.server.faults.append(repr(fault))
            return self.answer(400)
        browser.tried.append(push)
        if browser.hangs:
            return self.server.closing.wait(120)
        if (status := 413 if push.size > browser.most_bytes else browser.status) == 201:
            browser.pushes.append(push)
        reason = browser.reason.encode()
        self.answer(status, Content_Length=len(reason), **browser.answer_headers)
        return self.wfile.write(reason)


class PushService(Endpoint):
    def __init__(self, tls=None):
        super().__init__(tls)
        self.RequestHandlerClass = _PushHandler
        self.browsers, self.faults = {}, []

    def new_browser(self, api):
        """A browser that has subscribed with Hearye's key, but is not yet a destination."""
        path = f"/push/{secrets.token_hex(12)}"
        key = ok(api.get("/api/v1/push/key"))["public_key"]
        self.browsers[path] = Browser(self.url.removesuffix("/hook") + path, key)
        return self.browsers[path]

    def subscribe(self, user, **rules):
        browser = self.new_browser(user)
        browser.register(user, **rules)
        return browser

    def __exit__(self, *_):
        super().__exit__()
        assert not self.faults
