import pytest

from services.notifications.scheduling.actions import send_due


@pytest.fixture
def after(api, clock):
    """Lets seconds pass, and does the scheduler's work."""

    def run(seconds, suite=api):
        clock.advance(seconds)
        with suite.context():
            send_due()

    return run
