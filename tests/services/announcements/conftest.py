import pytest

from tests.support.api import ok


@pytest.fixture
def publish(api):
    def create(title="Maintenance", **fields):
        return ok(api.publisher.post("/v1/announcements", {"title": title, **fields}), 201)

    return create
