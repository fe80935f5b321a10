import os
import shutil
from contextlib import ExitStack
from functools import cache

import pytest
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

pytest.register_assert_rewrite("tests.support")

from tests.support.clock import Clock  # noqa: E402
from tests.support.databases import Postgres, migrated  # noqa: E402
from tests.support.endpoint import Endpoint  # noqa: E402
from tests.support.mailbox import Mailbox  # noqa: E402
from tests.support.provider import Provider  # noqa: E402
from tests.support.push_service import PushService  # noqa: E402
from tests.support.stack import Stack  # noqa: E402
from tests.support.suite import Suite  # noqa: E402

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")


def _is_quick(item):
    """`make test` runs the in-process tests on SQLite, and test_first_run.py."""
    if "postgres" in item.fixturenames or "postgres" in item.name.partition("[")[2]:
        return False
    folder = item.path.relative_to(item.config.rootpath).parts[1]
    return folder in {"hearye", "services", "shared"} or item.path.name == "test_first_run.py"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share running servers go to one worker, so that the servers start once."""
    for item in items:
        if _is_quick(item):
            item.add_marker(pytest.mark.quick)
        engine = getattr(item, "callspec", None) and item.callspec.params.get("engine")
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.xdist_group("browser"))
        elif "stack" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(engine or "sqlite"))
    # tests/stack is slow, so it goes first: no worker is then left with a long test at the end.
    items.sort(key=lambda item: item.path.parent.name != "stack")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI skips nothing: {report.longrepr}"
    return report


@pytest.fixture(params=["sqlite", "postgres"])
def engine(request):
    """Whatever uses a database runs once on each."""
    return request.param


@pytest.fixture(scope="session")
def postgres():
    with Postgres(durable=False) as server:
        yield server


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory):
    template = tmp_path_factory.mktemp("template") / "hearye.db"
    migrated(f"sqlite:///{template}")

    def make(engine):
        if engine == "postgres":
            return request.getfixturevalue("postgres").migrated_database()
        return f"sqlite:///{shutil.copy(template, tmp_path_factory.mktemp('sqlite'))}"

    return make


@pytest.fixture
def database_url(engine, new_database, request):
    server = request.getfixturevalue("postgres") if engine == "postgres" else None
    yield (url := new_database(engine))
    if server:
        server.drop(url)


@pytest.fixture
def empty_database_url(engine, request, tmp_path):
    if engine == "postgres":
        return request.getfixturevalue("postgres").empty_database()
    return f"sqlite:///{tmp_path}/empty.db"


@pytest.fixture
def suite_with(database_url):
    """Builds the three apps with the given settings. Several share the database, as workers do."""
    with ExitStack() as built:

        def build(**variables):
            suite = Suite(database_url, **variables)
            built.callback(suite.close)
            return suite

        yield build


@pytest.fixture
def api(suite_with):
    return suite_with()


@pytest.fixture
def user(api):
    return api.new_user()


@pytest.fixture
def app(user):
    return user.new_app()


@pytest.fixture(scope="session")
def _running_stacks(new_database, tmp_path_factory):
    with ExitStack() as running:

        @cache
        def start(engine):
            stack = Stack(
                tmp_path_factory.mktemp("stack"),
                new_database(engine),
                workers=2,
                MESSAGE_RATE_LIMIT="off",
                WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32",
                WEBHOOK_RETRY_SECONDS="0.2,0.2",
                WEBHOOK_TIMEOUT_SECONDS="3",
            )
            return running.enter_context(stack)

        yield start


@pytest.fixture
def stack(engine, _running_stacks, request):
    """nginx and real workers, shared between tests: each makes its own users, and stops nothing."""
    if engine == "postgres":
        request.getfixturevalue("postgres")
    return _running_stacks(engine)


@pytest.fixture
def own_stack(database_url, tmp_path):
    """Starts a stack that the test may configure and break."""
    with ExitStack() as running:
        yield lambda **options: running.enter_context(Stack(tmp_path, database_url, **options))


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def mailbox():
    with Mailbox() as listening:
        yield listening


@pytest.fixture
def service():
    with PushService() as listening:
        yield listening


@pytest.fixture
def endpoint():
    with Endpoint() as listening:
        yield listening


@pytest.fixture
def provider():
    with Provider() as listening:
        yield listening
