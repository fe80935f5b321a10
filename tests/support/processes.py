"""Starting servers on free loopback ports, and stopping them by process id."""

import http.client
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import fields
from itertools import count
from pathlib import Path

import psutil
import pytest

from shared.settings import Settings

ROOT = Path(__file__).parents[2]
HEARYE = [sys.executable, "-m", "hearye"]

# Below the range that outgoing connections draw from, so a stopped server's port stays free.
_ports = count(os.getpid() * 499)


def free_port():
    while True:
        port = 12000 + next(_ports) % 20000
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def wait_until(condition, seconds=20, what=None):
    """Poll the condition and return its first true value. `what()` explains a timeout."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"not within {seconds} s: {what() if what else condition}")
        time.sleep(0.02)
    return value


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def raw_answer(port, request):
    """The status and JSON of the first answer to bytes that an HTTP client would not send."""
    with socket.create_connection(("127.0.0.1", port), timeout=10) as raw:
        raw.sendall(request)
        (answer := http.client.HTTPResponse(raw)).begin()
        assert answer.headers.get_content_type() == "application/json"
        return answer.status, json.load(answer)


def require_program(name, package, *more_folders):
    folders = os.pathsep.join([os.environ["PATH"], "/usr/sbin", *map(str, more_folders)])
    if not (found := shutil.which(name, path=folders)):
        pytest.skip(f"needs {name}: install it, as with `apt-get install {package}`")
    return found


def environment(**variables):
    """This process's environment, with no Hearye setting but those given."""
    settings = {field.name.upper() for field in fields(Settings)} | {"HEARYE_URL", "HEARYE_TOKEN"}
    kept = {name: value for name, value in os.environ.items() if name not in settings}
    return kept | {name: str(value) for name, value in variables.items()}


def run_hearye(*arguments, folder, stdin="", **variables):
    return subprocess.run(
        [*HEARYE, *map(str, arguments)],
        cwd=folder,
        env=environment(**variables),
        input=stdin,
        capture_output=True,
        text=True,
        timeout=120,
    )


class Server:
    """A process and its children, with their output in a file."""

    def __init__(self, command, port, log_path, user=None, **variables):
        self.command, self.port, self.log_path = [str(part) for part in command], port, log_path
        self.user, self.variables = user, variables
        self.process = None

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def start(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.log_path.parent,
                env=environment(**self.variables),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                user=self.user,
                start_new_session=True,
            )
        return self

    def wait_for(self, condition, seconds=60):
        def check():
            assert self.process.poll() is None, f"{self.command} ended:\n{self.log}"
            return condition()

        return wait_until(check, seconds, what=lambda: self.log[-3000:])

    def wait_for_port(self):
        self.wait_for(lambda: is_listening(self.port))
        return self

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def send(self, number):
        self.process.send_signal(number)

    def stop(self, number=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            children = self.children()
            self.send(number)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(30)
            for process in (*children, self.process):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
