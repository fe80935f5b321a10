"""The rows that new notifications become."""

from collections import Counter
from collections.abc import Sequence

from sqlalchemy import bindparam, insert, select, update
from sqlalchemy.orm import Session

from services.notifications.attachments.actions import attach
from services.notifications.inbox.actions import supersede
from services.notifications.records import Record
from shared import events
from shared.database.prepared import Answer, Prepared, prepared_insert
from shared.models import InboxEntry, Membership, Notification

_INSERT = prepared_insert(Notification)
# The write lock is held, so the newest rows are those that this transaction has just added.
_NEWEST = select(Notification.id).order_by(Notification.id.desc()).limit(bindparam("count"))
_NEWEST_IDS = Prepared(_NEWEST)

_FILL_INBOXES = Prepared(
    insert(InboxEntry).from_select(
        ["notification_id", "user_id", "application_id", "priority", "expires_at", "read"],
        select(
            Notification.id,
            Membership.user_id,
            Notification.application_id,
            Notification.priority,
            Notification.expires_at,
            bindparam("read", type_=InboxEntry.read.type),
        )
        .join(Membership, Membership.application_id == Notification.application_id)
        .where(Notification.id.in_(_NEWEST.correlate(None)), ~Membership.ended),
    )
)

_COUNT = Prepared(
    update(Membership)
    .where(Membership.application_id == bindparam("app_id"), ~Membership.ended)
    .values(
        total=Membership.total + bindparam("new"),
        unread=Membership.unread + bindparam("new_unread"),
    )
    .returning(Membership.user_id)
)

_LAST_WITH_KEY = Prepared(
    select(Notification.id)
    .filter_by(application_id=bindparam("app_id"), key=bindparam("key"))
    .order_by(Notification.id.desc())
    .limit(1)
)


def store(session: Session, unsaved: Sequence[Record]) -> list[Record]:
    """Put new notifications in their members' inboxes, and tell the sockets. Gives them ids."""
    keys = {(record.application_id, record.key) for record in unsaved if record.key}
    earlier = {
        (app_id, key): _LAST_WITH_KEY.queue(session, app_id=app_id, key=key) for app_id, key in keys
    }
    _INSERT.run_many(session, map(_row, unsaved))
    members = _fill_inboxes(session, unsaved, read=False)
    ids = [id for (id,) in reversed(_NEWEST_IDS.run(session, count=len(unsaved)))]
    records = [Record(id, *record[1:]) for id, record in zip(ids, unsaved, strict=True)]

    for user_id in {user_id for answer in members for (user_id,) in answer()}:
        events.publish(session, events.Kind.NOTIFICATIONS, user_id, first=ids[0], last=ids[-1])
    for record in records:
        if record.details:
            attach(session, record, notification_id=record.id)
    supersede(session, _replacements(records, earlier))
    return records


def store_history(session: Session, records: Sequence[Record]) -> None:
    """Add old notifications, as read and unannounced. Their ids rise, above every stored one."""
    rows = [{"id": record.id, **_row(record)} for record in records]
    session.connection().execute(insert(Notification), rows)
    _fill_inboxes(session, records, read=True)


def _fill_inboxes(session: Session, records: Sequence[Record], read: bool) -> list[Answer]:
    """Returns, for each application, the users who got its records."""
    _FILL_INBOXES.queue(session, count=len(records), read=read)
    return [
        _COUNT.queue(session, app_id=app_id, new=count, new_unread=0 if read else count)
        for app_id, count in Counter(record.application_id for record in records).items()
    ]


def _row(record: Record) -> dict[str, object]:
    return {
        "application_id": record.application_id,
        "title": record.title,
        "message": record.message,
        "search_text": Notification.search_text_for(record.title, record.message),
        "priority": record.priority,
        "created_at": record.created_at,
        "expires_at": record.expires_at,
        "key": record.key,
        "url": record.url,
        "markdown": record.markdown,
        "extras": record.extras,
        "details": record.details,
        "first_sent_at": record.first_sent_at,
        "tag_text": record.details and Notification.tag_text_for(record.details.get("tags", [])),
    }


def _replacements(
    records: Sequence[Record], earlier: dict[tuple[int, str], Answer]
) -> dict[int, int]:
    """For each record with a key: the id of the last one with that key, and its own."""
    last = {key: id for key, answer in earlier.items() for (id,) in answer()}
    replacements = {}
    for record in records:
        if record.key:
            if (key := (record.application_id, record.key)) in last:
                replacements[last[key]] = record.id
            last[key] = record.id
    return replacements
