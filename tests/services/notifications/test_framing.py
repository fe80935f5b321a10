import selectors
import time

import pytest

from services.notifications.gotify.framing import FRAMING
from services.notifications.stream import subscribers
from services.notifications.stream.framing import CORE
from shared.http.app import bare_app
from shared.settings import Settings


@pytest.mark.parametrize(
    ("framing", "ping", "grace"),
    [(CORE, 54, 6), (FRAMING, 45, 15), (subscribers.Dialect.GOTIFY, 45, 15)],
)
def test_a_reader_has_its_protocols_time_to_answer_a_ping(framing, ping, grace):
    with bare_app("test", Settings.load({})).app_context(), selectors.DefaultSelector() as selector:
        wants = subscribers.Subscription(None, dialect=framing)
        connection = subscribers.Subscriber(wants, "", 0, selector).connection
    pinged_at = time.monotonic() + ping
    connection.on_due(pinged_at)
    connection.on_due(pinged_at + grace - 0.1)
    assert connection.is_open
    connection.on_due(pinged_at + grace)
    assert not connection.is_open
