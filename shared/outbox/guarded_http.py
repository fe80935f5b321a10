"""One POST to a user's URL: to a checked address, in bounded time, following no redirect."""

import http.client
import socket
import threading
import time
from collections.abc import Mapping
from contextlib import closing, suppress
from functools import partial
from urllib.parse import unquote

from gevent import monkey
from urllib3.exceptions import HTTPError
from urllib3.util import Retry, Url, make_headers, parse_url

from shared import __version__
from shared.concurrency import BlockingCalls
from shared.outbox.address_guard import is_allowed, is_listed
from shared.outbox.attempts import Answer, printable
from shared.outbox.tls import tls_context
from shared.runtime import per_app, settings

_ANSWER_BYTES = 4096
_LONGEST_WAIT_SECONDS = 86400

_getaddrinfo = monkey.get_original("socket", "getaddrinfo")


def post(
    url: str, headers: Mapping[str, str], body: bytes, private_http_only: bool = False
) -> Answer:
    """With `private_http_only`, plain http is for the listed networks alone."""
    seconds = settings().webhook_timeout_seconds
    deadline = time.monotonic() + seconds
    try:
        target = parse_url(url)
        with _connect(target, deadline, private_http_only) as connected, connected.dup() as handle:
            # A socket's timeout starts again with every byte, so a timer ends a very slow answer.
            watchdog = threading.Timer(deadline - time.monotonic(), _cut, [handle])
            watchdog.daemon = True
            watchdog.start()
            try:
                return _exchange(connected, target, {**_headers(target), **headers}, body)
            finally:
                watchdog.cancel()
    except (OSError, ValueError, http.client.HTTPException, HTTPError) as error:
        if time.monotonic() >= deadline or isinstance(error, TimeoutError):
            return Answer(error=f"no answer within {seconds:g} s")
        return Answer(error=printable(error) or type(error).__name__)


@per_app
def _resolver() -> BlockingCalls:
    """gevent's resolver has only ten threads, which look-ups of one slow name could fill."""
    return BlockingCalls(threads=256)


def _host(target: Url) -> str:
    return (target.host or "").strip("[]")


def _connect(target: Url, deadline: float, private_http_only: bool) -> socket.socket:
    """The address that is checked is the address that is dialled, so DNS cannot swap it."""
    port = target.port or (443 if target.scheme == "https" else 80)
    look_up = partial(_getaddrinfo, _host(target), port, type=socket.SOCK_STREAM)
    addresses = [
        str(found[4][0]) for found in _resolver().run(look_up, deadline - time.monotonic())
    ]
    admits, what = is_allowed, "is not public"
    if private_http_only and target.scheme != "https":
        admits, what = is_listed, "is plain http"
    allowed = [each for each in addresses if admits(each, settings().webhook_allow_networks)]
    failure = OSError(f"the address {what}, and is not in WEBHOOK_ALLOW_NETWORKS")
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


def _headers(target: Url) -> dict[str, str]:
    return {
        "Host": target.netloc or "",
        "Connection": "close",
        **make_headers(
            user_agent=f"Hearye/{__version__}",
            basic_auth=target.auth and unquote(target.auth, "latin-1"),
        ),
    }


class _FinalResponse(http.client.HTTPResponse):
    """http.client skips 100 Continue, but would take 102 or 103 for the answer."""

    def begin(self) -> None:
        super().begin()
        while 101 < self.status < 200:
            self.headers = None  # type: ignore[assignment]
            super().begin()


def _exchange(
    connected: socket.socket, target: Url, headers: dict[str, str], body: bytes
) -> Answer:
    if target.scheme == "https":
        connected = tls_context().wrap_socket(connected, server_hostname=_host(target))
    with closing(http.client.HTTPConnection(_host(target), 0)) as connection:
        connection.sock, connection.response_class = connected, _FinalResponse
        connection.request("POST", target.request_uri, body, headers)
        with connection.getresponse() as response:
            reason = ""
            with suppress(OSError, ValueError, http.client.HTTPException):
                reason = printable(response.read(_ANSWER_BYTES).decode(errors="replace"))
            wait = _seconds(response.getheader("Retry-After"))
            return Answer(response.status, retry_after=wait, reason=reason)


def _seconds(retry_after: str | None) -> float:
    try:
        return Retry(retry_after_max=_LONGEST_WAIT_SECONDS).parse_retry_after(retry_after or "0")
    except (HTTPError, ValueError, OverflowError):
        return 0
