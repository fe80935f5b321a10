"""A push service that only prints each request, and when it came. Its argument is the port.

It has a process of its own and checks nothing, so that its cost stays out of the figures.
`bench.pushing` verifies and decrypts the pushes once the stopwatch has stopped.
"""

import json
import socket
import sys
import time

_CREATED = b"HTTP/1.1 201 Created\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"


def _record(connection: socket.socket) -> None:
    with connection, connection.makefile("rb") as request:
        if not (first_line := request.readline()):  # Someone asked whether the port is open.
            return
        headers = {}
        while line := request.readline().strip():
            name, _, value = line.decode().partition(": ")
            headers[name.lower()] = value
        body = request.read(int(headers["content-length"]))
        arrived = time.monotonic()  # Every process on the machine reads the same clock.
        connection.sendall(_CREATED)
    print(json.dumps([arrived, first_line.split()[1].decode(), headers, body.hex()]), flush=True)


if __name__ == "__main__":
    with socket.create_server(("127.0.0.1", int(sys.argv[1])), backlog=4096) as listener:
        while True:
            _record(listener.accept()[0])
