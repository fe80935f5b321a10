from datetime import datetime
from typing import Any

from sqlalchemy import true
from sqlalchemy.orm import Mapped, mapped_column

from shared.clock import now
from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to


class Destination(Base):
    """Somewhere that a user's notifications go on to: a browser, a mailbox or a chat."""

    __tablename__ = "destinations"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    user_id: Mapped[int] = belongs_to("users.id", index=True)
    kind: Mapped[str]
    name: Mapped[str] = mapped_column(default="")
    # What sending needs, such as a push subscription's keys or an Apprise URL. It is never shown.
    target: Mapped[dict[str, Any]]
    # The hash of its address, such as a push endpoint, by which a second registration is found.
    identity: Mapped[str | None] = mapped_column(index=True)
    # A browser's destination ends with the login that made it, or when the password changes.
    client_id: Mapped[int | None] = belongs_to("clients.id", index=True)
    credential_version: Mapped[int | None]
    min_priority: Mapped[int] = mapped_column(default=0)
    after: Mapped[int] = mapped_column(default=0)
    announcements: Mapped[bool] = mapped_column(default=True, server_default=true())
    quiet: Mapped[dict[str, Any] | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    last_success_at: Mapped[datetime | None]
    last_failure_at: Mapped[datetime | None]
    last_error: Mapped[str | None]


class Lane(Base):
    """How far a destination has got through one part of its user's inbox, or the notices.

    Each part has a cursor of its own, so that what is held back does not hold up an alarm.
    """

    __tablename__ = "destination_lanes"

    ORDINARY, URGENT, REPEATS = NAMES = ("ordinary", "urgent", "repeats")
    # This lane's cursor is the id of an announcement's notice, not of a notification.
    NOTICES = "notices"

    destination_id: Mapped[int] = belongs_to("destinations.id", primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    # Everything up to this notification was sent or passed over, and so were those `sent_ahead`.
    cursor: Mapped[int]
    sent_ahead: Mapped[list[int]] = mapped_column(default=list)
    # Nothing is sent before this time: a worker has claimed the lane, or it is pausing.
    busy_until: Mapped[datetime] = mapped_column(default=now)
    # Each send moves this time later. The further ahead it is, the longer the pause after a send.
    warm_until: Mapped[datetime] = mapped_column(default=now)
    failures: Mapped[int] = mapped_column(default=0)
    # After a failure, only a notification above `failed_up_to` is tried before `retry_at`.
    retry_at: Mapped[datetime | None]
    failed_up_to: Mapped[int] = mapped_column(default=0)
    # Whether the last attempt may have failed because of what it carried.
    was_refused: Mapped[bool] = mapped_column(default=False)
