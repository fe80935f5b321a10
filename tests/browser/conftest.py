from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

pytest.register_assert_rewrite("tests.browser.tabs")

from tests.browser.host_site import HostSite  # noqa: E402
from tests.browser.tabs import LOOPBACK_NAME, PATIENCE_MS, PHONE, Profile  # noqa: E402
from tests.support.api import ok  # noqa: E402
from tests.support.mailbox import Mailbox  # noqa: E402
from tests.support.processes import require_program  # noqa: E402
from tests.support.push_service import PushService  # noqa: E402
from tests.support.stack import Stack  # noqa: E402

expect.set_options(timeout=PATIENCE_MS)

_UNWANTED_FEATURES = [
    # With these, each new window renders its address bar's popups, which takes as long as a test.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "InitialWebUI"),
    *("PreloadTopChromeWebUI", "SpareRendererForSitePerProcess"),
    # Our --disable-features replaces Playwright's, so the features that it turns off are repeated.
    *("AimEnabled", "LensOverlay", "MediaRouter", "NetworkTimeServiceQuerying"),
    *("OptimizationHints", "PreconnectToSearch", "Translate", "HttpsUpgrades", "PaintHolding"),
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose"),
]
_SWITCHES = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP {LOOPBACK_NAME} 127.0.0.1",
    f"--disable-features={','.join(_UNWANTED_FEATURES)}",
]
_SCHEDULE = "/api/admin/announcement"


# The scope is not the session, because no other test can start an event loop while Playwright runs.
@pytest.fixture(scope="package")
def chromium():
    program = require_program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_SWITCHES)
        yield browser
        browser.close()


@pytest.fixture(scope="package")
def stack(chromium, new_database, tmp_path_factory):
    """Shared between tests: each makes its own users, and stops nothing."""
    with Stack(
        tmp_path_factory.mktemp("console"),
        new_database("sqlite"),
        LOGIN_RATE_LIMIT="off",
        WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32",
        WEBHOOK_RETRY_SECONDS="0.1",
    ) as running:
        yield running


@pytest.fixture(scope="package")
def mailbox():
    with Mailbox() as running:
        yield running


@pytest.fixture(scope="package")
def _nested_stack(chromium, mailbox, new_database, tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("nested"), new_database("sqlite")
    with Stack(
        folder,
        url,
        sub_path="/hearye",
        ALLOW_REGISTRATION="false",
        WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32",
        **mailbox.settings,
    ) as nested:
        yield nested


@pytest.fixture
def nested_stack(_nested_stack):
    """Under a sub-path, with mail, and with registration closed. A test may stop its proxy."""
    yield _nested_stack
    if _nested_stack.proxy.process.poll() is not None:
        _nested_stack.proxy.start().wait_for_port()


@pytest.fixture
def push_service():
    with PushService() as running:
        yield running


@pytest.fixture
def user(stack):
    return stack.api.new_user()


@pytest.fixture
def nested_user(nested_stack):
    """A new user, added by the administrator because that stack's registration is closed."""
    return nested_stack.api.log_in("admin").add_user()


@pytest.fixture
def admin(stack):
    return stack.api.log_in("admin")


@pytest.fixture
def announce(stack):
    """Publishes an announcement. All are deleted after the test, since everyone sees them."""

    def publish(title, content="More on this soon.", **fields):
        body = {"title": title, "content": content, "open_ended": True, **fields}
        made = ok(stack.publisher.post(_SCHEDULE, body), 201)["announcement"]
        return f"{_SCHEDULE}/{made['announcement_id']}"

    yield publish
    everything = {"filter[status]": "all", "page[size]": 100}
    for each in ok(stack.publisher.get(_SCHEDULE, **everything))["announcements"]:
        ok(stack.publisher.delete(f"{_SCHEDULE}/{each['announcement_id']}"))


@pytest.fixture
def new_profile(chromium):
    """Opens a browser profile. The test fails if it logs an error or calls another host."""
    with ExitStack() as opened:
        yield lambda url, **options: opened.enter_context(Profile(chromium, url, **options))


@pytest.fixture
def profile(new_profile, stack):
    return new_profile(stack.url)


@pytest.fixture
def phone(new_profile, stack):
    return new_profile(stack.url, viewport=PHONE)


@pytest.fixture(scope="package")
def host_site():
    with HostSite() as site:
        yield site
