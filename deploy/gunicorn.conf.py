"""gunicorn settings for any one service. `hearye serve` and `hearye up` use this file."""

import json
import logging
import os
import re
import resource
import shutil
import signal
import socket
import tempfile
from typing import Any

from gunicorn import util
from gunicorn.http import message

worker_class = "gevent"
workers = int(os.environ.get("WORKERS") or 1)
# Requests in progress. An open WebSocket does not count.
worker_connections = 4096
backlog = 4096

# nginx drops an idle connection after 1 s. Being slower than that means a worker that is stopping
# never closes a connection just as nginx sends a request down it.
keepalive = 4
graceful_timeout = 15

limit_request_line = 8190
# A sign-on proxy's cookies can pass the default of 8,190 bytes. nginx.conf has the same limit.
limit_request_field_size = 32768
loglevel = "warning"
control_socket_disable = True
# The services read forwarded headers themselves, and only from TRUSTED_PROXIES.
forwarded_allow_ips = ""

_METRICS = "PROMETHEUS_MULTIPROC_DIR"
# After a space in the query, the Python parser quotes the rest of it as the HTTP version.
_QUERY = re.compile(r"(?<=\?).+|(?<=HTTP Version).+", re.DOTALL)


def on_starting(server: Any) -> None:
    os.environ[_METRICS] = tempfile.mkdtemp(prefix="hearye-metrics-")
    util.write_error = _write_json_error
    server.log.error_log.addFilter(_drop_query)
    # curl sends `?title=Tür` unescaped, which gunicorn would refuse. It has no setting for this.
    message.RFC9112_TARGET_INVALID = re.compile(r"[^\x21-\x7e\x80-\xff]")
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 65536 if hard == resource.RLIM_INFINITY else hard
    resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def post_fork(server: Any, worker: Any) -> None:
    # A new worker starts with its master's handler, which would lose the signal. Stopping would
    # then take the whole of graceful_timeout.
    signal.signal(signal.SIGTERM, worker.handle_exit)


def child_exit(server: Any, worker: Any) -> None:
    from prometheus_client.multiprocess import mark_process_dead

    mark_process_dead(worker.pid)  # type: ignore[no-untyped-call]


def on_exit(server: Any) -> None:
    shutil.rmtree(os.environ[_METRICS], ignore_errors=True)


def _drop_query(record: logging.LogRecord) -> bool:
    """gunicorn quotes a request line that it cannot parse or serve, and tokens travel there."""
    record.msg, record.args = _QUERY.sub("", record.getMessage()), None
    return True


def _write_json_error(client: socket.socket, status: int, reason: str, detail: str) -> None:
    """For requests that gunicorn refuses itself. It has no setting for the format."""
    body = json.dumps({"error": _QUERY.sub("", detail or reason)})
    head = f"HTTP/1.1 {status} {reason}\r\nConnection: close\r\nContent-Type: application/json\r\n"
    util.write_nonblock(client, f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
