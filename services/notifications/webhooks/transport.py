"""One signed POST: to a checked address, in bounded time, following no redirect."""

import http.client
import socket
import ssl
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache, partial
from urllib.parse import unquote

from gevent import monkey
from standardwebhooks import Webhook
from urllib3.exceptions import HTTPError
from urllib3.util import Retry, Url, make_headers, parse_url

from services.notifications.webhooks.address_guard import is_allowed
from shared import __version__
from shared.clock import now
from shared.concurrency import BlockingCalls
from shared.runtime import per_app, settings

_ANSWER_BYTES = 4096
_LONGEST_WAIT_SECONDS = 86400

_getaddrinfo = monkey.get_original("socket", "getaddrinfo")


@dataclass(frozen=True)
class Answer:
    status_code: int | None = None
    error: str | None = None
    retry_after: float = 0


def post(url: str, secret: str, message_id: str, body: str) -> Answer:
    seconds = settings().webhook_timeout_seconds
    deadline = time.monotonic() + seconds
    try:
        target = parse_url(url)
        with _connect(target, deadline) as connected, connected.dup() as handle:
            # A socket's timeout starts again with every byte, so a slow drip needs cutting off.
            watchdog = threading.Timer(deadline - time.monotonic(), _cut, [handle])
            watchdog.daemon = True
            watchdog.start()
            try:
                return _exchange(
                    connected, target, _headers(target, secret, message_id, body), body
                )
            finally:
                watchdog.cancel()
    except (OSError, ValueError, http.client.HTTPException, HTTPError) as error:
        if time.monotonic() >= deadline or isinstance(error, TimeoutError):
            return Answer(error=f"no answer within {seconds:g} s")
        return Answer(error=ascii(str(error))[1:-1][:200] or type(error).__name__)


@per_app
def _resolver() -> BlockingCalls:
    """gevent's own has ten threads for the whole process, which one slow name could fill."""
    return BlockingCalls(threads=256)


def _host(target: Url) -> str:
    return (target.host or "").strip("[]")


def _connect(target: Url, deadline: float) -> socket.socket:
    """The address that is checked is the address that is dialled, so DNS cannot swap it."""
    port = target.port or (443 if target.scheme == "https" else 80)
    look_up = partial(_getaddrinfo, _host(target), port, type=socket.SOCK_STREAM)
    addresses = [
        str(found[4][0]) for found in _resolver().run(look_up, deadline - time.monotonic())
    ]
    allowed = [each for each in addresses if is_allowed(each, settings().webhook_allow_networks)]
    failure = OSError("the address is not public, and is not in WEBHOOK_ALLOW_NETWORKS")
    for tried, address in enumerate(allowed):
        share = max(0.01, (deadline - time.monotonic()) / (len(allowed) - tried))
        try:
            connected = socket.create_connection((address, port), timeout=share)
        except OSError as error:
            failure = error
        else:
            connected.settimeout(settings().webhook_timeout_seconds)
            return connected
    raise failure


def _cut(handle: socket.socket) -> None:
    with suppress(OSError):
        handle.shutdown(socket.SHUT_RDWR)


def _headers(target: Url, secret: str, message_id: str, body: str) -> dict[str, str]:
    moment = now()
    return {
        "Host": target.netloc or "",
        "Content-Type": "application/json",
        "Connection": "close",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(moment.timestamp())),
        "webhook-signature": Webhook(secret).sign(message_id, moment, body),
        **make_headers(
            user_agent=f"Hearye/{__version__}",
            basic_auth=target.auth and unquote(target.auth, "latin-1"),
        ),
    }


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


class _FinalResponse(http.client.HTTPResponse):
    """The library passes over 100 Continue, but would take 102 or 103 for the answer."""

    def begin(self) -> None:
        super().begin()
        while 101 < self.status < 200:
            self.headers = None  # type: ignore[assignment]
            super().begin()


def _exchange(connected: socket.socket, target: Url, headers: dict[str, str], body: str) -> Answer:
    if target.scheme == "https":
        connected = _tls().wrap_socket(connected, server_hostname=_host(target))
    with closing(http.client.HTTPConnection(_host(target), 0)) as connection:
        connection.sock, connection.response_class = connected, _FinalResponse
        connection.request("POST", target.request_uri, body.encode(), headers)
        with connection.getresponse() as response:
            with suppress(OSError, ValueError, http.client.HTTPException):
                response.read(_ANSWER_BYTES)
            return Answer(response.status, retry_after=_seconds(response.getheader("Retry-After")))


def _seconds(retry_after: str | None) -> float:
    try:
        return Retry(retry_after_max=_LONGEST_WAIT_SECONDS).parse_retry_after(retry_after or "0")
    except (HTTPError, ValueError, OverflowError):
        return 0
