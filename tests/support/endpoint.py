"""A webhook endpoint on loopback."""

import json
from contextlib import suppress
from dataclasses import dataclass

from tests.support.processes import wait_until
from tests.support.stand_in import QuietHandler, StandIn


@dataclass
class Received:
    path: str
    headers: dict
    body: bytes

    @property
    def notification(self):
        return json.loads(self.body)["notification"]


class _Handler(QuietHandler):
    def do_POST(self):
        body = self.rfile.read(length := int(self.headers["Content-Length"]))
        if len(body) == length:
            headers = {name.lower(): value for name, value in self.headers.items()}
            with suppress(OSError):
                self.receive(headers, body)

    def receive(self, headers, body):
        self.server.received.append(Received(self.path, headers, body))
        self.server.respond(self)

    def answer(self, status, **headers):
        self.send_response(status)
        for name, value in {"Content_Length": 0, **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()


class Endpoint(StandIn):
    """Answers 204 until `respond` is replaced."""

    def __init__(self, tls=None):
        super().__init__(_Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}/hook"
        self.received = []
        self.respond = lambda request: request.answer(204)

    def wait_for(self, count):
        wait_until(lambda: len(self.received) >= count, 30)
        return self.received
