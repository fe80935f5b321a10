import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from sqlalchemy import update

from shared.clock import now
from shared.models import Client
from tests.support.api import http_api, ok
from tests.support.processes import run_hearye, wait_until
from tests.support.provider import CLIENT_SECRET, arrival
from tests.support.stack import MESSAGING

# More than a worker has threads or database connections.
WAITING = 30


@pytest.fixture
def engine():
    return "sqlite"


def test_a_stalled_provider_holds_up_nothing_else_and_no_log_or_url_has_a_token(
    own_stack, provider, suite_with
):
    answering = threading.Event()
    provider.intercept = lambda request: not answering.wait(60)
    stack = own_stack(services=MESSAGING, sub_path="/hearye", **provider.settings)
    assert provider.requests == []
    browser = http_api(stack.url)
    with ThreadPoolExecutor(WAITING) as pool:
        begun = [pool.submit(stack.api.get, "/auth/oidc/login") for _ in range(WAITING)]
        wait_until(lambda: len(provider.requests) == WAITING)
        stack.api.new_user().new_app().send()
        assert not any(each.done() for each in begun)
        answering.set()
    assert all(each.result().headers["Location"].startswith(provider.url) for each in begun)

    there = browser.get("auth/oidc/login").headers["Location"]
    back = provider.visit(there)
    assert back.startswith(f"{stack.url}/auth/oidc/callback?")
    arrived = browser.get(back)
    code = arrival(arrived)["code"]
    assert arrived.headers["Location"] == f"{stack.url}/#/signed-in?code={code}"
    login = ok(browser.post("auth/oidc/token", {"code": code, "remember": True}))
    provider.id_token = {"nonce": "another"}
    assert "nonce" in provider.arrive(browser)["error"]

    suite_with().sql(update(Client).values(ends_at=now() + timedelta(seconds=4)))
    last = ok(browser.post("auth/refresh", {"refresh_token": login["refresh_token"]}))["token"]
    with stack.api.bearer(last).socket() as socket:
        assert socket.close_code() == 4001

    wait_until(lambda: "/auth/refresh" in stack.access_log)
    logs = stack.access_log + "".join(each.log for each in (*stack.all_services, stack.proxy))
    assert "single sign-on: the provider's answer was refused" in logs
    tokens = [*provider.issued, login["token"], login["refresh_token"], last, CLIENT_SECRET]
    codes = [code, *parse_qs(urlsplit(back).query)["code"]]
    assert [each for each in tokens + codes if each in logs] == []
    assert [each for each in tokens if each in there + back] == []

    doctor = run_hearye("doctor", folder=stack.proxy.log_path.parent, **stack.proxy.variables)
    assert f"ok    sign-on        {provider.url} answers" in doctor.stdout
    assert f"must be {stack.url}/auth/oidc/callback" in doctor.stdout


def test_doctor_says_to_restart_a_server_that_lacks_its_settings(
    stack, provider, mailbox, tmp_path
):
    added = {**provider.settings, **mailbox.settings, "BASE_URL": stack.url}
    doctor = run_hearye("doctor", folder=tmp_path, **stack.proxy.variables | added)
    lacking = f"the server at {stack.url} is running without"
    assert [each for each in doctor.stdout.splitlines() if each.startswith("FAIL")] == [
        f"FAIL  mail           {lacking} the mail settings; restart it with them",
        f"FAIL  sign-on        {lacking} the OIDC settings; restart it with them",
    ]
