"""Senders and readers that behave as careful clients do: they retry, and they resume."""

import threading
import time
from contextlib import suppress

import httpx
from websockets.exceptions import WebSocketException

from tests.support.api import App, http_api

MOST_MESSAGES = 50_000


class Sender(threading.Thread):
    """Sends until told to stop, retrying each message under its idempotency key."""

    def __init__(self, url, app, name):
        super().__init__(name=name, daemon=True)
        self.app = App(http_api(url).client, app.id, app.token)
        self.acknowledged = {}
        self.failures = []
        self.stopping = threading.Event()

    def run(self):
        for number in range(MOST_MESSAGES):
            if self.stopping.wait(0.02):
                return
            text = f"{self.name}-{number}"
            self.acknowledged[int(self._send(text)["id"])] = text

    def _send(self, text):
        for _ in range(1000):
            try:
                response = self.app.post(
                    "/message", {"title": "t", "message": text}, headers={"Idempotency-Key": text}
                )
                if response.status_code == 200:
                    return response.json()
                self.failures.append(response.status_code)
            except httpx.TransportError as failure:
                self.failures.append(type(failure).__name__)
            time.sleep(0.1)
        raise AssertionError(f"{text} was never accepted")

    def finish(self):
        self.stopping.set()
        self.join(120)
        assert not self.is_alive()


class Reader(threading.Thread):
    """Keeps a socket open, resuming from the last id that it saw."""

    def __init__(self, user):
        super().__init__(daemon=True)
        self.user = user
        self.received = []
        self.connections = 0
        self.stopping = threading.Event()

    def run(self):
        for _ in range(100_000):
            with suppress(OSError, WebSocketException):
                self._read()
            if self.stopping.wait(0.1):
                return

    def _read(self):
        with self.user.socket(since=self.received[-1][0] if self.received else 0) as socket:
            self.connections += 1
            while not self.stopping.is_set():
                with suppress(TimeoutError):
                    notification = socket.frame(0.2)["notification"]
                    self.received.append((int(notification["id"]), notification["message"]))
