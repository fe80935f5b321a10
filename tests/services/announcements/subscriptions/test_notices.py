from datetime import timedelta

import pytest
from sqlalchemy import func, insert, select

from services.announcements import actions, notices
from shared import pruning
from shared.clock import now
from shared.database import database
from shared.models import Mailing, Notice
from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.town import BASE_URL


def test_each_occasion_is_told_once_on_time_and_never_under_embargo(api, town):
    (reader,), browser = town.readers(1), town.subscribe_browser()
    times = {"announce_at": town.at(100), "start_at": town.at(200), "end_at": town.at(300)}
    path = town.publish("Move", content="To the **new** hall.", **times)
    early = town.add_update(path, "Bring boxes.")
    town.run(99)
    assert api.sql("SELECT * FROM announcement_notices") == []
    town.run(1)
    (first,) = town.mailbox.received
    assert "<strong>new</strong>" in first.html
    assert "Bring boxes." in first.text
    assert first.link("Open the announcement") == BASE_URL + path.removeprefix("/v1")
    assert first.message["List-Unsubscribe"] == f"<{first.link('Unsubscribe')}>"
    assert browser.pushes[0].notification["navigate"] == first.link("Open the announcement")

    ok(api.publisher.patch(early, {"content": "Bring crates."}))
    town.change(path, level=2)
    town.run(99)
    assert len(town.mailbox.received) == 1
    town.run(1)
    update = town.add_update(path, "Half done.")
    ok(api.publisher.patch(update, {"content": "Nearly done."}))
    town.run(100)
    town.change(path, archived_at=town.at(0))
    town.change(path, archived_at=None, end_at=None)
    town.run(100)
    told = ["Upcoming: Move", "Started: Move", "Update: Move", "Ended: Move"]
    assert (town.subjects(reader), browser.titles) == (told, told)
    assert browser.bodies[2] == "Nearly done."


@on_sqlite
def test_subscribers_are_told_only_with_notify_and_of_an_end_only_after_its_beginning(town):
    (reader,) = town.readers(1)
    quiet = town.publish("Quiet", notify=False, end_at=town.at(30))
    town.add_update(quiet, "Still quiet.")
    assert town.step() == 60
    town.publish("Over", start_at=town.at(-20), end_at=town.at(-10))
    town.change(town.publish("Dropped", start_at=town.at(10)), archived_at=town.at(0))
    called_off = town.publish("Planned", announce_at=town.at(0), start_at=town.at(10))
    town.run()
    town.change(called_off, archived_at=town.at(0))
    town.run(20)
    town.change(quiet, notify=True)
    town.run()
    assert town.subjects(reader) == ["Upcoming: Planned", "Cancelled: Planned", "Quiet"]
    assert "Still quiet." in town.mailbox.received[-1].text


def test_those_subscribed_by_then_are_told_once_each_in_their_language(api, town):
    town.subscribe("both@example.org", tag="api")
    town.subscribe("both@example.org", lang="de-AT")
    town.subscribe("tags@example.org", tag="api", lang="ko")
    town.subscribe("tags@example.org", tag="web", lang="ko")
    town.subscribe("other@example.org", tag="billing")
    (late,) = town.ask("late@example.org")
    town.mailbox.received.clear()
    browser = town.subscribe_browser(tag="web", lang="de")
    town.subscribe_browser(browser, lang="de")
    translations = {"de": {"title": "Störung", "content": "Wir arbeiten daran."}}
    town.publish(content="We are on it.", tags=["api", "web"], translations=translations)
    town.clock.moment += timedelta(seconds=1)
    ok(api.post(late.link("Confirm")))
    town.readers(1)
    town.run()
    german, other = town.mailbox.received
    assert (german.recipients, german.subject) == (["both@example.org"], "[Acme] Störung")
    assert "Wir arbeiten daran." in german.text
    assert german.link("Abbestellen")
    assert (other.recipients, other.subject) == (["tags@example.org"], "[Acme] Outage")
    assert (browser.titles, browser.bodies) == (["Störung"], ["Wir arbeiten daran."])


@on_sqlite
def test_publishing_writes_one_mailing_for_all_readers_and_a_rare_tag_is_found_among_many(
    api, town
):
    town.readers(4500, tag="web")
    readers = town.readers(25, tag="api", first=4500)
    town.publish(tags=["api"])
    assert api.sql("SELECT kind, cursor, last FROM mailings") == [("email", 0, 4525)]
    town.run()
    assert [mail.recipients[0] for mail in town.mailbox.received] == readers
    assert len(town.mailbox.peers) == 2
    assert api.sql("SELECT * FROM mailings") == []


def test_a_recipient_who_fails_holds_up_nobody_and_gets_the_notices_in_order(api, town):
    readers, mailbox = town.readers(23), town.mailbox
    slow, unknown, closing = readers[3], readers[4], readers[10]
    mailbox.refusals = {slow: "451 later", unknown: "550 no such user", closing: "421 goodbye"}
    path = town.publish()
    town.add_update(path, "Found it.")
    town.change(path, archived_at=town.at(0))
    town.run(80)
    told = ["Outage", "Update: Outage", "Ended: Outage"]
    others = set(readers) - set(mailbox.refusals)
    assert {each: town.subjects(each) for each in others} == dict.fromkeys(others, told)
    assert sorted(mailbox.refused) == sorted([slow, closing, *[unknown] * 3])

    del mailbox.refusals[slow]
    town.run(40)
    assert town.subjects(slow) == told
    town.run(4000)
    assert mailbox.refused.count(closing) == 9
    assert api.sql("SELECT * FROM mailings") == []


@on_sqlite
def test_an_outage_of_the_mail_server_loses_nobody_and_delays_no_push(api, town):
    readers, browser = town.readers(45), town.subscribe_browser()
    town.mailbox.stop()
    town.publish()
    town.run()
    assert browser.titles == ["Outage"]
    assert len(api.sql("SELECT * FROM mailings")) == 2
    town.run(1500)  # Longer than all the retries of one recipient.
    town.mailbox.start()
    town.run(60)
    assert sorted(mail.recipients[0] for mail in town.mailbox.received) == sorted(readers)


@on_sqlite
def test_a_push_is_retried_and_only_404_and_410_remove_a_browser(api, town):
    browsers = {status: town.subscribe_browser() for status in (201, 403, 404, 410, 429, 503)}
    town.subscribe_browser(browsers[410], tag="web")
    for status, browser in browsers.items():
        browser.status = status
    browsers[429].answer_headers = {"Retry_After": 500}
    town.publish()
    town.run()
    assert len(api.sql("SELECT * FROM subscribers")) == 4
    for browser in browsers.values():
        browser.status = 201
    town.run(499)
    assert [status for status, each in browsers.items() if each.pushes] == [201, 503]
    town.run(1)
    assert [len(each.tried) for each in browsers.values()] == [1, 1, 1, 1, 2, 2]


@on_sqlite
def test_embargo_losing_notify_and_deleting_each_stop_a_mailing_even_in_flight(api, town):
    town.readers(25)
    for stop in (
        lambda path: town.change(path, start_at=town.at(3600)),
        lambda path: town.change(path, notify=False),
        lambda path: ok(api.publisher.delete(path)),
    ):
        path = town.publish()
        with town.context():
            (batch,) = town.mailer.claim([])
        stop(path)
        with town.context():
            town.mailer.record([(batch, town.mailer.attempt(batch))])
        town.run(60)
        assert (town.mailbox.received, api.sql("SELECT * FROM mailings")) == ([], [])

    path = town.publish()
    ok(api.publisher.delete(town.add_update(path, "Meant for another.")))
    town.run()
    assert {mail.subject for mail in town.mailbox.received} == {"[Acme] Outage"}


def add_retries(town, count):
    """Rows like those that the newest notice leaves when so many recipients fail."""

    def add(session):
        same = {"notice_id": session.scalar(select(func.max(Notice.id))), "kind": "email"}
        rows = [{**same, "cursor": n, "last": n + 1, "due_at": now()} for n in range(count)]
        session.execute(insert(Mailing), rows)

    with town.context():
        database().write(add)


def test_many_retries_are_deleted_a_few_at_a_time_however_a_mailing_stops(
    api, town, suite_with, monkeypatch
):
    monkeypatch.setattr(notices, "_MAILINGS_AT_ONCE", 4)
    left = []
    monkeypatch.setattr(
        pruning, "give_way", lambda: left.append(len(api.sql("SELECT id FROM mailings")))
    )

    def prune(path):
        town.clock.moment += timedelta(days=2)
        with suite_with(ANNOUNCEMENT_RETENTION_DAYS="1").context():
            actions.prune()

    for stop, steps in [
        (lambda path: town.change(path, start_at=town.at(30)), [5, 1, 0]),
        (lambda path: town.change(path, notify=False), [5, 1, 0]),
        (lambda path: ok(api.publisher.delete(path)), [9, 5, 1]),
        (prune, [9, 5, 1]),
    ]:
        path = town.publish(end_at=town.at(60))
        add_retries(town, 13)
        town.change(path, level=2)
        assert len(api.sql("SELECT id FROM mailings")) == 13
        left.clear()
        stop(path)
        assert (left[:3], api.sql("SELECT id FROM mailings")) == (steps, [])


@on_sqlite
def test_a_deletion_that_is_cut_short_has_still_stopped_the_mailing(api, town, monkeypatch):
    monkeypatch.setattr(notices, "_MAILINGS_AT_ONCE", 1)
    town.readers(45)
    path = town.publish()
    with town.context():
        (batch,) = town.mailer.claim([])
    town.add_update(path, "Found it.")

    def crash():
        raise KeyboardInterrupt

    monkeypatch.setattr(pruning, "give_way", crash)
    with town.context():
        with pytest.raises(KeyboardInterrupt):
            actions.delete_announcement(batch.announcement.id)
        assert len(api.sql("SELECT id FROM mailings")) == 2
        town.mailer.record([(batch, town.mailer.attempt(batch))])
    town.run(60)
    assert (town.mailbox.received, api.sql("SELECT id FROM mailings")) == ([], [])
