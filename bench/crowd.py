"""Thousands of WebSockets, read as cheaply as Python can, so that the server's time shows."""

import select
import socket
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

_OPENED_AT_ONCE = 200
_PATIENCE_SECONDS = 60
_PING = b"\x89\x00"
_PONG = b"\x8a\x80\0\0\0\0"


class Crowd:
    def __init__(self, port: int, path: str, count: int, offer_compression: bool = True) -> None:
        offer = "Sec-WebSocket-Extensions: permessage-deflate; client_max_window_bits\r\n"
        self._port = port
        self._request = (
            f"GET {path} HTTP/1.1\r\nHost: bench\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
            f"{offer if offer_compression else ''}\r\n"
        ).encode()
        self._sockets: dict[int, socket.socket] = {}
        self._poller = select.epoll()
        self.grow(count)

    def grow(self, count: int) -> None:
        goal = len(self._sockets) + count
        while missing := min(_OPENED_AT_ONCE, goal - len(self._sockets)):
            some = [socket.create_connection(("127.0.0.1", self._port), 60) for _ in range(missing)]
            for each in some:
                each.sendall(self._request)
            for each in some:
                if not (answer := each.recv(4096)).startswith(b"HTTP/1.1 101"):
                    raise RuntimeError(f"socket {len(self._sockets)} was refused: {answer!r}")
                each.setblocking(False)
                self._sockets[each.fileno()] = each
                self._poller.register(each, select.EPOLLIN)
            self.answer_pings()  # On a slow machine the first are pinged before the last open.

    def time_delivery(self, publish: Callable[[], object]) -> float:
        """Milliseconds from starting to publish one small message until every socket has it."""
        waiting, started = set(self._sockets), time.perf_counter()
        with ThreadPoolExecutor(1) as pool:
            publishing = pool.submit(publish)
            while waiting:
                if not (ready := self._poller.poll(_PATIENCE_SECONDS)):
                    raise RuntimeError(f"{len(waiting)} sockets never got the message")
                waiting.difference_update(fd for fd, _ in ready if self._read(fd))
            elapsed = time.perf_counter() - started
            publishing.result()
        return elapsed * 1000

    def answer_pings(self) -> None:
        """Also shows that every socket is still open."""
        for fd, _ in self._poller.poll(0, len(self._sockets)):
            self._read(fd)

    def _read(self, fd: int) -> bool:
        data = self._sockets[fd].recv(65536)
        if not data or data[0] == 0x88:
            raise RuntimeError(f"a socket was closed: {data!r}")
        if data.startswith(_PING) or data.endswith(_PING):
            self._sockets[fd].send(_PONG)
        return data != _PING

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._poller.close()
        for each in self._sockets.values():
            each.close()
