"""Reading ntfy's topics, and its errors."""

import json
import secrets
from contextlib import contextmanager

from tests.support.api import ok


def new_topic():
    return f"topic-{secrets.token_hex(4)}"


def phone_of(user):
    """A caller with a new client token, sent as a bearer token as ntfy's clients do."""
    return user.bearer(user.new_device().token)


def poll(reader, topics, headers=None, **query):
    response = reader.get(f"/{topics}/json", headers, poll=1, **query)
    assert response.status_code == 200, response.text
    assert response.content.isascii()
    return [json.loads(line) for line in response.text.splitlines()]


def texts(events):
    return [each["message"] for each in events]


def refusal(response, code):
    """The cause that a response gives for the expected failure, in ntfy's shape."""
    body = ok(response, code // 100)
    assert body == {"code": code, "http": code // 100, "error": body["error"]}
    return body["error"]


class Lines:
    """A stream that is a long HTTP response."""

    def __init__(self, response):
        self.headers, self.lines = response.headers, response.iter_lines()

    def frame(self):
        """The next event that is not a keepalive."""
        events = map(json.loads, self.lines)
        return next(each for each in events if each["event"] != "keepalive")


@contextmanager
def listening(reader, path, **query):
    with reader.client.stream("GET", path, headers=reader.headers, params=query) as response:
        assert response.status_code == 200, response.read()
        yield Lines(response)
