import json
from contextlib import closing
from datetime import timedelta

from alembic import command
from sqlalchemy import text

from hearye.migrations import alembic_config, upgrade
from shared.database import open_database
from shared.setting_types import database_url as full_url
from tests.support.api import ok
from tests.support.courier import Worker
from tests.support.databases import on_sqlite


def publish(api, title, **fields):
    body = {"title": title, "notify": True, **fields}
    return f"/v1/announcements/{ok(api.publisher.post('/v1/announcements', body), 201)['id']}"


def test_later_notices_reach_a_destination_at_once_by_its_rules(api, user, service, worker):
    publish(api, "earlier")
    plain, picky = service.subscribe(user, after=600), service.subscribe(user, min_priority=7)
    deaf = service.subscribe(user, announcements=False)
    worker.run()
    path = publish(api, "info", content="Words.")
    publish(api, "untold", notify=False)
    publish(api, "warning", level=2)
    ok(api.publisher.delete(publish(api, "deleted", level=3)))
    ok(api.publisher.patch(publish(api, "embargoed", level=3), {"start_at": "2999-01-01"}))
    worker.run(2)
    assert (plain.titles, picky.titles, deaf.titles) == (["info", "warning"], ["warning"], [])
    shown = plain.pushes[0].notification
    assert (shown["body"], shown["navigate"]) == ("Words.", f"http://hearye.test{path[3:]}")

    assert ok(user.put(deaf.path, {"announcements": True}))["announcements"] is True
    worker.restart()
    ok(api.publisher.post(f"{path}/updates", {"content": "More."}), 201)
    worker.run(2)
    assert (deaf.titles, deaf.bodies) == (["Update: info"], ["More."])


@on_sqlite
def test_quiet_hours_hold_all_but_the_highest_level_and_a_pile_is_summarised(
    api, user, service, worker, clock
):
    start, end = (f"{clock.moment + timedelta(hours=hours):%H:%M}" for hours in (-1, 1))
    browser = service.subscribe(user, quiet={"from": start, "to": end, "zone": "UTC"})
    for number in range(7):
        publish(api, str(number), level=2)
    worker.run(60)
    publish(api, "critical", level=3)
    worker.run(60)
    assert browser.titles == ["critical"]
    worker.run(3600)
    assert browser.titles == ["critical", "7 announcements"]
    assert browser.bodies[1] == "6\n5\n4\n3\n2\n… and 2 more"


@on_sqlite
def test_notices_to_many_mailboxes_leave_slots_for_notifications(suite_with, mailbox, clock):
    api = suite_with(**mailbox.settings, BASE_URL="https://hearye.example.org")
    users, worker = [api.new_user() for _ in range(10)], Worker(api, clock)
    api.sql("UPDATE users SET email = username || '@example.org'")
    for user in users:
        ok(user.post("/api/v1/destination", {"kind": "email"}), 201)
    path = publish(api, "Outage", content="**Now**")
    under_way = worker.claim()
    users[-1].new_app().send(title="Backup")
    meanwhile = worker.claim()
    assert [job.parcel.title for job in under_way + meanwhile] == ["Outage"] * 2 + ["Backup"]
    worker.finish(under_way + meanwhile)
    worker.run()
    told = [mail for mail in mailbox.received if mail.subject == "Outage"]
    assert len({mail.recipients[0] for mail in told}) == len(told) == 10
    assert "<strong>Now</strong>" in told[0].html
    assert told[0].link("Open the page") == f"https://hearye.example.org{path[3:]}"


@on_sqlite
def test_a_notice_reaches_an_apprise_destination_with_a_link_to_its_page(
    suite_with, clock, endpoint
):
    api = suite_with(BASE_URL="https://hearye.example.org")
    chat = {"kind": "apprise", "url": endpoint.url.replace("http", "json")}
    ok(api.admin().post("/api/v1/destination", chat), 201)
    path = publish(api, "Outage", content="We are on it.", level=3)
    Worker(api, clock).run()
    (posted,) = (json.loads(each.body) for each in endpoint.received)
    assert (posted["title"], posted["type"]) == ("Outage", "failure")
    assert posted["message"] == f"We are on it.\nhttps://hearye.example.org{path[3:]}"


def test_the_migration_gives_an_older_destination_a_lane_for_notices(empty_database_url):
    with (
        closing(open_database(full_url(empty_database_url))) as database,
        database.locked() as connection,
    ):
        command.upgrade(alembic_config(connection), "0004")
        for statement in (
            "INSERT INTO users (id, username, username_key, password_hash, is_admin, "
            "credential_version, created_at) VALUES (1, 'a', 'a', '', false, 0, '2026-01-01')",
            "INSERT INTO destinations (id, user_id, kind, name, target, min_priority, after, "
            "created_at) VALUES (7, 1, 'email', '', '{}', 0, 0, '2026-01-01')",
        ):
            connection.execute(text(statement))
        upgrade(connection)
        lanes = text("SELECT destination_id, name, cursor FROM destination_lanes")
        assert connection.execute(lanes).all() == [(7, "notices", 0)]
