import random

import pytest
from sqlalchemy import update

from services.notifications.pruning import prune
from shared.models import InboxEntry, Notification
from tests.support.api import error, ok
from tests.support.times import days_ago

PATH = "/api/v1/notification"


def expire(api, notification):
    id = int(notification["id"])
    api.sql(update(Notification).filter_by(id=id).values(expires_at=days_ago(1)))
    api.sql(update(InboxEntry).filter_by(notification_id=id).values(expires_at=days_ago(1)))


def test_a_page_is_newest_first_with_its_total(user, app):
    sent = [
        {**each, "app": {"id": app.id, "name": "backups"}} for each in app.send_batch(range(25))
    ]
    assert user.inbox() == {"notifications": sent[:4:-1], "total": 25, "limit": 20, "offset": 0}
    assert user.inbox(limit=2, offset=24) == {
        "notifications": sent[:1],
        "total": 25,
        "limit": 2,
        "offset": 24,
    }
    assert user.inbox(offset=5000)["total"] == 25
    assert ok(user.get(f"{PATH}/3")) == sent[2]


def test_filters_combine_and_the_total_counts_what_matches(user, app):
    other = user.new_app()
    app.send("100% full", "Straße", priority=9)
    app.send("a_b", "ÉCOLE")
    other.send("1000 aXb", "Title")
    user.put(f"{PATH}/2/read")
    for query, expected in [
        ({"app_id": other.id}, ["1000 aXb"]),
        ({"read": "true"}, ["a_b"]),
        ({"read": "false", "app_id": app.id}, ["100% full"]),
        ({"priority": 9}, ["100% full"]),
        ({"priority": 0}, []),
        ({"q": "école"}, ["a_b"]),
        ({"q": "STRASSE"}, ["100% full"]),
        ({"q": "0%"}, ["100% full"]),
        ({"q": "a_b"}, ["a_b"]),
        ({"q": "/"}, []),
        ({"q": "titleΩ1"}, []),  # Ω separates the title from the message in the searched text.
    ]:
        assert user.messages(**query) == expected, query
        assert user.inbox(limit=1, **query)["total"] == len(expected), query


@pytest.mark.parametrize(
    "query",
    [
        {"limit": 0},
        {"limit": 101},
        {"offset": -1},
        {"priority": 11},
        {"read": "x"},
        {"app_id": "x"},
    ],
    ids=str,
)
def test_a_bad_query_is_named(user, query):
    assert error(user.get(PATH, **query), 400).startswith(*query)


def test_marking_is_repeatable_and_counted_for_each_application(user, app):
    other = user.new_app("other")
    app.send_batch("ab")
    other.send()

    def unread():
        counts = ok(user.get(f"{PATH}/unread"))
        return counts["total"], [(each["id"], each["unread"]) for each in counts["applications"]]

    for _ in range(2):
        assert ok(user.put(f"{PATH}/1/read")) == {"message": "notification marked as read"}
    assert unread() == (2, [("1", 1), ("2", 1)])
    ok(user.put(f"{PATH}/read", params={"app_id": other.id}))
    ok(user.put(f"{PATH}/1/unread"))
    assert unread() == (2, [("1", 2), ("2", 0)])
    ok(user.put(f"{PATH}/read"))
    assert unread()[0] == 0


def test_deleting_is_soft_and_only_the_callers(api, user, app):
    other = api.new_user()
    app.send_batch("ab")
    other.new_app().send("theirs")
    assert ok(user.delete(f"{PATH}/1")) == {"message": "notification deleted"}
    assert user.messages() == ["b"]
    assert ok(user.delete(PATH)) == {"message": "all notifications deleted"}
    assert (user.messages(), other.messages()) == ([], ["theirs"])
    assert api.sql("SELECT count(*) FROM notifications") == [(3,)]
    assert api.sql("SELECT count(deleted_at) FROM inbox_entries") == [(2,)]


def test_deleting_all_refuses_a_filter_that_it_would_ignore(user, app):
    app.send()
    assert error(user.delete(PATH, params={"read": "true"}), 400).startswith("read")
    assert user.messages() == ["hello"]


def test_anothers_notification_is_403_and_a_missing_or_deleted_one_404(api, user, app):
    app.send_batch("ab")
    user.delete(f"{PATH}/2")
    other = api.new_user()
    for method, suffix in [("GET", ""), ("PUT", "/read"), ("PUT", "/unread"), ("DELETE", "")]:
        error(api.request(method, f"{PATH}/1{suffix}"), 401)
        error(other.request(method, f"{PATH}/1{suffix}"), 403)
        for caller, id in [(user, 2), (other, 2), (user, 99)]:
            error(caller.request(method, f"{PATH}/{id}{suffix}"), 404)


def test_totals_agree_with_the_lists_through_any_sequence_of_changes(api, user):
    chance, member = random.Random(7), api.new_user()
    apps = [user.new_app(), user.new_app()]
    ok(user.post(f"{apps[0].path}/member", {"username": member.username}), 201)
    sent = [apps[0].send()]

    def pruned():
        with api.context():
            prune()

    steps = [
        lambda who, one: sent.append(chance.choice(apps).send(key=chance.choice([None, "k"]))),
        lambda who, one: sent.extend(chance.choice(apps).send_batch("abc")),
        lambda who, one: who.put(f"{PATH}/{one['id']}/read"),
        lambda who, one: who.put(f"{PATH}/{one['id']}/unread"),
        lambda who, one: who.delete(f"{PATH}/{one['id']}"),
        lambda who, one: who.put(f"{PATH}/read", params={"app_id": apps[0].id}),
        lambda who, one: expire(api, one),
        lambda who, one: pruned(),
    ]
    for _ in range(35):
        chance.choice(steps)(chance.choice([user, member]), chance.choice(sent))
        who = chance.choice([user, member])
        for query in ({}, {"read": "true"}, {"read": "false", "app_id": apps[0].id}):
            assert who.inbox(offset=999, **query)["total"] == len(who.messages(limit=100, **query))
        assert ok(who.get(f"{PATH}/unread"))["total"] == len(who.messages(limit=100, read="false"))


def test_an_expired_notification_is_gone_before_it_is_purged(api, user, app):
    app.send("stays", ttl=3600)
    expire(api, app.send("goes", ttl=1))
    assert user.messages() == ["stays"]
    error(user.get(f"{PATH}/2"), 404)


def test_min_priority_keeps_that_and_above(user, app):
    for priority in (6, 7, 10):
        app.send(str(priority), priority=priority)
    assert user.messages(min_priority=7) == ["10", "7"]
    assert user.inbox(min_priority=7, limit=1)["total"] == 2
