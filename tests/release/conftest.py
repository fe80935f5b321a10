import pytest

from tests.release.releases import RELEASES, check_out


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    return check_out(RELEASES[request.param], tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def released_surface(release, tmp_path_factory):
    return release.surface(tmp_path_factory.mktemp("surface"))


@pytest.fixture(scope="session")
def database_in(request):
    """The URL of a database with no schema, or of a copy. A SQLite file is in the data folder."""

    def make(folder, engine, copy_of=None):
        if engine == "sqlite":
            return f"sqlite:///{folder}/data/hearye.db"
        template = f"TEMPLATE {copy_of.rpartition('/')[2]}" if copy_of else ""
        return request.getfixturevalue("postgres").empty_database(template)

    return make
