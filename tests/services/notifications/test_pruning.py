from sqlalchemy import update

from services.notifications.pruning import prune
from shared.models import Delivery, Event, IdempotencyKey, InboxEntry, Notification, Ticket
from tests.support.api import ok
from tests.support.times import days_ago


def pruned(api):
    with api.context():
        return {what: count for what, count in prune().items() if count}


def test_retention_is_per_application_and_off_by_default(api, user, app):
    limited = user.new_app(retention_days=30)
    app.send("kept for ever")
    limited.send_batch(range(600))
    api.sql(update(Notification).values(created_at=days_ago(31)))
    limited.send("young")

    assert pruned(api) == {"notifications past retention": 600}
    assert user.messages() == ["young", "kept for ever"]
    assert user.inbox(limit=1)["total"] == 2
    assert "retention_days" not in ok(user.put(limited.path, {"retention_days": None}))


def test_a_deleted_notification_is_purged_a_week_after_its_last_reader_let_go(api, user, app):
    member = api.new_user()
    user.post(f"{app.path}/member", {"username": member.username})
    app.send()
    age = (
        update(InboxEntry).where(InboxEntry.deleted_at.is_not(None)).values(deleted_at=days_ago(8))
    )

    user.delete("/api/v1/notification")
    api.sql(age)
    assert pruned(api) == {}
    member.delete("/api/v1/notification")
    assert pruned(api) == {}
    api.sql(age)
    assert pruned(api) == {"deleted notifications": 1}
    assert api.sql("SELECT id FROM notifications") == []


def test_old_bookkeeping_goes_but_a_pending_delivery_stays(api, user):
    app = user.new_app(webhook_url="https://hooks.invalid/")
    for key in "ab":
        app.post("/message", {"title": "t", "message": "m"}, headers={"Idempotency-Key": key})
    user.get("/api/v1/ws/ticket")
    assert pruned(api) == {}

    api.sql(update(Delivery).values(due_at=days_ago(40)))
    api.sql(update(Delivery).filter_by(id=1).values(state=Delivery.DELIVERED))
    api.sql(update(IdempotencyKey).filter_by(key="a").values(created_at=days_ago(2)))
    api.sql(update(Ticket).values(expires_at=days_ago(1)))
    api.sql(update(Event).values(created_at=days_ago(1)))
    assert pruned(api) == {
        "webhook deliveries": 1,
        "idempotency keys": 1,
        "tickets": 1,
        "events": 4,
    }
    assert api.sql("SELECT state FROM deliveries") == [("pending",)]
