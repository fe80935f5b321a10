import pytest


@pytest.fixture
def api(suite_with, provider):
    return suite_with(**provider.settings)
