"""A stream that is one endless HTTP response. Like a socket, it moves to the switchboard."""

import math
import selectors
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from flask import Response, request

from services.notifications.stream.connection import Close, Connection
from shared.errors import Unavailable


def chunk(text: str) -> bytes:
    data = text.encode()
    return b"%x\r\n%s\r\n" % (len(data), data)


def is_chunked() -> bool:
    """A proxy that speaks HTTP/1.0 knows no chunks, and reads until the connection closes."""
    return bool(request.environ.get("SERVER_PROTOCOL") != "HTTP/1.0")


class LongResponse(Connection):
    """Its reader cannot answer a ping, so one that has gone is found when a write fails."""

    def __init__(
        self,
        selector: selectors.BaseSelector,
        keepalive_seconds: float,
        lifetime: float,
        keepalive: Callable[[], bytes],
    ) -> None:
        # It is always cut off, because after a clean end a reader could think that it had it all.
        super().__init__(selector, keepalive_seconds, math.inf, lifetime, frozenset(Close))
        self._keepalive = keepalive

    def _ping(self) -> bytes:
        return self._keepalive()

    def _hear(self, data: bytes) -> None:
        """Nothing may follow the request."""
        self.drop()


class _Taken(Response):
    def __call__(self, *_: Any) -> NoReturn:
        raise StopIteration  # This is how gunicorn is told that a connection is no longer its own.


def take_over(headers: Mapping[str, str]) -> tuple[int, Response]:
    """Send the head of the response. Returns the socket, and what the view must return."""
    if not (client := request.environ.get("gunicorn.socket")):
        raise Unavailable("a stream needs gunicorn; this server can only be polled")
    framing = {"Transfer-Encoding": "chunked"} if is_chunked() else {}
    fields = {
        **headers,
        **framing,
        "Connection": "close",
        "Cache-Control": "no-store",
        "X-Accel-Buffering": "no",  # Tells every nginx on the way not to hold lines back.
    }
    head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
    client.sendall(f"HTTP/1.1 200 OK\r\nX-Content-Type-Options: nosniff\r\n{head}\r\n".encode())
    return client.detach(), _Taken()
