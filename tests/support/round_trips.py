"""A loopback proxy in front of our own PostgreSQL, which counts round trips and can delay them."""

import select
import socket
import socketserver
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

# Enough for every connection to be open, and for psycopg to have prepared every statement.
_WARM_UPS = 7


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        proxy, client = self.server, self.request
        with suppress(OSError), socket.create_connection(("127.0.0.1", proxy.behind)) as server:
            for each in (client, server):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            has_asked = False
            while True:
                if client in select.select([client, server], [], [])[0]:
                    has_asked = _pass_on(client, server)
                    continue
                if has_asked:
                    proxy.round_trips += 1
                    time.sleep(proxy.delay)
                    # What the client sent without having heard the answer is part of this trip.
                    while select.select([client], [], [], 0)[0]:
                        _pass_on(client, server)
                    has_asked = False
                _pass_on(server, client)


def _pass_on(source, destination):
    if not (data := source.recv(1 << 20)):
        raise ConnectionError
    destination.sendall(data)
    return True


class CountingProxy(socketserver.ThreadingTCPServer):
    """`url` is the database's, by way of the proxy. Each answer is held for `delay` seconds."""

    daemon_threads = True

    def __init__(self, database_url, delay=0):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.behind, self.delay, self.round_trips = urlsplit(database_url).port, delay, 0
        self.url = database_url.replace(f":{self.behind}/", f":{self.server_address[1]}/")

    def count(self, request):
        """The round trips of `request()`, once it is warm. Nothing else may use the proxy."""
        for _ in range(_WARM_UPS):
            request()
        before = self.round_trips
        request()
        return self.round_trips - before

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
