from datetime import datetime
from typing import Any

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from shared.clock import now
from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to, partial_index


class Subscriber(Base):
    """A mailbox or a browser, with no account, that wants all announcements or one tag's."""

    __tablename__ = "subscribers"
    __table_args__ = (
        UniqueConstraint("identity", "tag"),
        Index("ix_subscribers_kind_id", "kind", "id"),
        partial_index("ix_subscribers_unconfirmed", "created_at", where="confirmed_at IS NULL"),
        NEVER_REUSE_IDS,
    )

    EMAIL, PUSH = KINDS = ("email", "push")

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    # The hash of its address or endpoint, which is the same for all of its tags.
    identity: Mapped[str]
    # Empty for all announcements.
    tag: Mapped[str] = mapped_column(default="")
    language: Mapped[str | None]
    # The mail address, or the push subscription's endpoint and keys.
    target: Mapped[dict[str, Any]]
    created_at: Mapped[datetime] = mapped_column(default=now)
    confirmed_at: Mapped[datetime | None]


class Notice(Base):
    """Something about an announcement that is told once. Destinations read these with a cursor."""

    __tablename__ = "announcement_notices"
    __table_args__ = (UniqueConstraint("announcement_id", "occasion", "update_id"), NEVER_REUSE_IDS)

    ANNOUNCED, STARTED, UPDATED, ENDED = "announced", "started", "updated", "ended"

    id: Mapped[int] = mapped_column(primary_key=True)
    announcement_id: Mapped[int] = belongs_to("announcements.id")
    occasion: Mapped[str]
    # 0, unless the occasion is an update.
    update_id: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime] = mapped_column(default=now)


class Mailing(Base):
    """A range of subscribers who are still to be told of a notice. A retry is a range of one."""

    __tablename__ = "mailings"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    notice_id: Mapped[int] = belongs_to("announcement_notices.id", index=True)
    kind: Mapped[str]
    # Subscribers above `cursor`, up to `last`.
    cursor: Mapped[int]
    last: Mapped[int]
    failures: Mapped[int] = mapped_column(default=0)
    # None while an earlier notice of the announcement has still to reach these subscribers.
    due_at: Mapped[datetime | None] = mapped_column(index=True)
