"""Destinations through nginx and real workers. The rules are tested in process."""

import re
from concurrent.futures import ThreadPoolExecutor

from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.endpoint import Endpoint
from tests.support.processes import wait_until
from tests.support.stack import MESSAGING

PATH = "/api/v1/destination"


def test_every_worker_has_one_key_and_each_message_is_pushed_once(stack, service):
    user = stack.api.new_user()
    with ThreadPoolExecutor(8) as pool:
        browsers = list(pool.map(service.subscribe, [user] * 8))
    assert len({browser.server_key for browser in browsers}) == 1
    app = user.new_app()
    app.send("now")
    app.send("last")
    for browser in browsers:
        browser.wait_for(2)
        assert browser.bodies == ["now", "last"]


@on_sqlite
def test_500_sent_one_by_one_are_summarised_and_an_alarm_among_them_rings(stack, service):
    user = stack.api.new_user()
    browser, app = service.subscribe(user), user.new_app()
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: app.send(str(n), priority=8 if n == 400 else 5), range(500)))
    wait_until(lambda: browser.accounted_for >= 500, 60)
    assert browser.accounted_for == 500
    assert len(browser.pushes) <= 10
    assert "400" in browser.bodies


@on_sqlite
def test_libraries_load_on_first_use_and_a_hanging_destination_delays_no_other(
    own_stack, service, endpoint
):
    # With these time limits, whatever waited for a hanging attempt would not arrive in this test.
    stack = own_stack(
        services=MESSAGING,
        WEBHOOK_ALLOW_NETWORKS="127.0.0.1",
        WEBHOOK_TIMEOUT_SECONDS=100,
        PYTHONPROFILEIMPORTTIME=1,
    )
    server, admin = stack.services["notifications"][0], stack.api.log_in("admin")
    app = admin.new_app()
    with admin.socket() as socket:
        app.send("unheard")
        assert socket.messages(1) == ["unheard"]
    assert ok(admin.get(PATH)) == {"destinations": []}

    def loaded():
        return set(
            re.findall(r"\| +(apprise|cryptography\.hazmat\.bindings)$", server.log, re.MULTILINE)
        )

    assert loaded() == set()

    with Endpoint() as dead:
        dead.respond = lambda request: dead.closing.wait(120)
        for port in [dead.server_port] * 20 + [endpoint.server_port]:
            url = f"json://127.0.0.1:{port}?rto=100"
            ok(admin.post(PATH, {"kind": "apprise", "url": url}), 201)
        hanging, live = service.subscribe(admin), service.subscribe(admin)
        hanging.hangs = True
        for count in (1, 2):
            app.send(str(count))
            live.wait_for(count)
            endpoint.wait_for(count)
        assert (len(dead.wait_for(20)), len(hanging.tried)) == (20, 1)
    assert loaded() == {"apprise", "cryptography.hazmat.bindings"}
