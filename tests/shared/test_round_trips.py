import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import bindparam, func, select, text

from services.notifications.sending import actions
from shared import events
from shared.database import database, postgres
from shared.database.prepared import Prepared
from shared.errors import Unavailable
from shared.models import Event
from tests.support.api import ok
from tests.support.databases import on_postgres
from tests.support.processes import wait_until
from tests.support.round_trips import CountingProxy
from tests.support.suite import Suite

MESSAGE = {"title": "t", "message": "m"}


@pytest.fixture
def proxied(database_url):
    with (
        CountingProxy(database_url) as proxy,
        closing(Suite(proxy.url, WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32")) as api,
    ):
        yield proxy, api


@on_postgres
def test_a_send_and_a_page_take_few_round_trips(proxied, endpoint):
    proxy, api = proxied
    user = api.new_user()
    app, hooked = user.new_app(), user.new_app("hooked", webhook_url=endpoint.url)

    def with_idempotency_key():
        ok(app.post("/message", MESSAGE, headers={"Idempotency-Key": secrets.token_hex()}))

    requests = {
        "send": app.send,
        "batch": lambda: app.send_batch(range(20)),
        "webhook": hooked.send,
        "new key": lambda: app.send(key=secrets.token_hex()),
        "same key": lambda: app.send(key="disk"),
        "idempotency key": with_idempotency_key,
        "page": lambda: user.inbox(limit=5),
    }
    assert {name: proxy.count(request) for name, request in requests.items()} == {
        "send": 3,
        "batch": 3,
        "webhook": 3,
        "new key": 3,
        "same key": 4,
        "idempotency key": 5,
        "page": 2,
    }


@on_postgres
def test_several_senders_in_a_group_share_its_round_trips(proxied):
    proxy, api = proxied
    user = api.new_user()
    apps = [user.new_app(f"app {number}") for number in range(4)]
    for app in apps:
        app.send()
    release = threading.Event()

    with api.context(), ThreadPoolExecutor(5) as pool:
        writer, group = database(), actions._group_commit()
        before = proxy.round_trips
        pool.submit(writer.write, lambda _: release.wait(20))
        wait_until(lambda: proxy.round_trips > before)
        sends = [pool.submit(app.send) for app in apps]
        wait_until(lambda: len(group._waiting) == len(apps) - 1)
        release.set()

    assert len({send.result()["id"] for send in sends}) == len(apps)
    # The write that held the senders up takes two round trips, and their whole group takes three.
    assert proxy.round_trips - before == 2 + 3


@on_postgres
def test_a_writer_that_stalls_between_round_trips_loses_the_lock(api, monkeypatch):
    monkeypatch.setattr(postgres, "_TAKE_TURN", postgres._TAKE_TURN.replace("15s", "200ms"))
    holders = text(
        "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database "
        "WHERE locktype = 'advisory' AND datname = current_database()"
    )

    def stall(session):
        Prepared(select(func.count(Event.id))).run(session)
        wait_until(lambda: not database().read(lambda other: other.scalar(holders)))

    with api.context():
        for may_start_early in (False, True):
            with pytest.raises(Unavailable):
                database().write(stall, may_start_early=may_start_early)


@on_postgres
def test_only_a_statement_that_asks_for_it_is_planned_once(api):
    mode = select(func.current_setting("plan_cache_mode"))
    with api.context():
        assert database().fetch(Prepared(mode, plan_once=True)) == [("force_generic_plan",)]
        assert database().fetch(Prepared(mode)) == [("auto",)]
        assert database().read(lambda session: session.scalar(mode)) == "auto"


def test_queued_statements_keep_their_order_and_fail_with_their_transaction(api):
    count = select(func.count()).select_from(Event)
    no_such_function = Prepared(select(func.no_such_function(bindparam("value"))))

    def publish_and_count(session):
        events.publish(session, events.Kind.WAITING)
        return session.scalar(count)

    def fail_in_the_database(session):
        events.publish(session, events.Kind.WAITING)
        no_such_function.queue(session, value=1)

    def fail_in_python(session):
        events.publish(session, events.Kind.WAITING)
        raise ZeroDivisionError

    with api.context():
        for number, may_start_early in enumerate((False, True), start=1):
            with pytest.raises(Exception, match=r"no_such_function|unavailable"):
                database().write(fail_in_the_database, may_start_early=may_start_early)
            with pytest.raises(ZeroDivisionError):
                database().write(fail_in_python, may_start_early=may_start_early)
            assert database().read(lambda session: session.scalar(count)) == number - 1
            assert database().write(publish_and_count, may_start_early=may_start_early) == number
