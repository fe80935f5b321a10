import pytest

from tests.support.courier import Worker


@pytest.fixture
def api(suite_with):
    return suite_with(WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32", MESSAGE_RATE_LIMIT="off")


@pytest.fixture
def clock(clock, monkeypatch):
    # The courier's pause and review run on real time, so both are taken out. The review would
    # also hide a wait that the courier had forgotten.
    monkeypatch.setattr("services.notifications.destinations.courier._PAUSE_SECONDS", 0)
    monkeypatch.setattr("services.notifications.destinations.courier._REVIEW_SECONDS", 10**6)
    return clock


@pytest.fixture
def worker(api, clock):
    return Worker(api, clock)


@pytest.fixture
def browser(service, user, worker):
    subscribed = service.subscribe(user)
    worker.run()
    return subscribed
