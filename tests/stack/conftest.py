import subprocess

import pytest

from tests.support.processes import require_program, run_hearye
from tests.support.topics import new_topic


@pytest.fixture
def api(stack):
    """In this folder `api`, `user` and `app` go through nginx to the shared stack."""
    return stack.api


@pytest.fixture
def topic():
    return new_topic()


@pytest.fixture
def hearye(stack, tmp_path):
    """Runs a `hearye` command as a client of the stack, with the given token."""

    def run(token, *arguments, stdin="", url=stack.url):
        return run_hearye(
            *arguments, folder=tmp_path, stdin=stdin, HEARYE_URL=url, HEARYE_TOKEN=token
        )

    return run


@pytest.fixture
def certificate(tmp_path):
    """A self-signed certificate for 127.0.0.1, and its key."""
    files = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [
        require_program("openssl", "openssl"),
        *request.split(),
        "-out",
        files[0],
        "-keyout",
        files[1],
    ]
    subprocess.run(command, check=True, capture_output=True)
    return files
