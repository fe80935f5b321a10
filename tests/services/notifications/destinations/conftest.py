import pytest

from tests.support.courier import Clock, Worker
from tests.support.push_service import PushService


@pytest.fixture
def api(suite_with):
    return suite_with(WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32", MESSAGE_RATE_LIMIT="off")


@pytest.fixture
def clock(monkeypatch):
    # Neither the pause nor the review follows the test's clock. Without the review, a wait that the
    # courier forgot is never made good.
    monkeypatch.setattr("services.notifications.destinations.courier._PAUSE_SECONDS", 0)
    monkeypatch.setattr("services.notifications.destinations.courier._REVIEW_SECONDS", 10**6)
    return Clock(monkeypatch)


@pytest.fixture
def worker(api, clock):
    return Worker(api, clock)


@pytest.fixture
def service():
    with PushService() as listening:
        yield listening


@pytest.fixture
def browser(service, user, worker):
    subscribed = service.subscribe(user)
    worker.run()
    return subscribed
