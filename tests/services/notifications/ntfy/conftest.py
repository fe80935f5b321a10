import pytest

from tests.support.topics import phone_of


@pytest.fixture
def app(user):
    return user.new_app("Alerts", topic="alerts")


@pytest.fixture
def phone(user):
    return phone_of(user)
