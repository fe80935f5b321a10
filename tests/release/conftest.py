import pytest

from tests.release.releases import RELEASES, check_out


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    return check_out(RELEASES[request.param], tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def released_surface(release, tmp_path_factory):
    return release.surface(tmp_path_factory.mktemp("surface"))
