"""Senders and readers that behave as careful clients do: they retry, and they resume."""

import json
import threading
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from itertools import count, islice
from urllib.parse import urlsplit

from websockets.exceptions import WebSocketException


class Sender(threading.Thread):
    """Sends until told to stop, retrying each request under its idempotency key.

    It rests for `pause` seconds before each, and for as long as `must_wait` says. `fields` go in
    every message. `acknowledged` has ids and texts, in the order in which they were sent.
    """

    def __init__(self, url, app, name, pause=0.02, must_wait=lambda: False, at_once=1, **fields):
        super().__init__(name=name, daemon=True)
        # httpx would take about as much of the processor for a request as the server does.
        self._connection = HTTPConnection(urlsplit(url).netloc, timeout=30)
        self._headers = {**app.headers, "Content-Type": "application/json"}
        self._pause, self._must_wait, self._fields = pause, must_wait, fields
        self._at_once = at_once
        self._success = 202 if "delay" in fields else 200
        self.acknowledged = []
        self.failures = []
        self.stopping = threading.Event()
        self._ended_well = False

    def run(self):
        texts = (f"{self.name}-{number}" for number in count())
        with closing(self._connection):
            while not self.stopping.wait(self._pause):
                if self._must_wait():
                    time.sleep(0.1)
                else:
                    self._send(list(islice(texts, self._at_once)))
        self._ended_well = True

    def _send(self, texts):
        messages = [{"title": "t", "message": text, **self._fields} for text in texts]
        if self._at_once == 1:
            sent = [self._post("/message", messages[0], texts[0])]
        else:
            sent = self._post("/message/batch", {"messages": messages}, texts[0])["notifications"]
        self.acknowledged += zip([int(each["id"]) for each in sent], texts, strict=True)

    def _post(self, path, fields, key):
        body, headers = json.dumps(fields).encode(), {**self._headers, "Idempotency-Key": key}
        for _ in range(1000):
            try:
                self._connection.request("POST", path, body, headers)
                response = self._connection.getresponse()
                answer = response.read()
                if response.status == self._success:
                    return json.loads(answer)
                self.failures.append(response.status)
            except (OSError, HTTPException) as failure:
                self._connection.close()
                self.failures.append("timeout" if isinstance(failure, TimeoutError) else "cut off")
            time.sleep(0.1)
        raise AssertionError(f"{key} was never accepted")

    def finish(self):
        self.stopping.set()
        self.join(120)
        assert self._ended_well, f"{self.name} is stuck or has failed: {self.failures[-5:]}"


def acknowledged_to(senders):
    return sorted(pair for sender in senders for pair in sender.acknowledged)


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
