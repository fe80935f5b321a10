from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKeyConstraint, Index
from sqlalchemy.orm import Mapped, mapped_column

from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to, partial_index


class Notification(Base):
    """What was sent. Each reader's view of it is an `InboxEntry`."""

    __tablename__ = "notifications"
    __table_args__ = (
        Index(None, "application_id", "created_at"),
        partial_index(
            "ix_notifications_key", "application_id", "key", "id", where="key IS NOT NULL"
        ),
        partial_index("ix_notifications_expiry", "expires_at", where="expires_at IS NOT NULL"),
        partial_index("ix_notifications_repeats", "id", where="first_sent_at IS NOT NULL"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    application_id: Mapped[int] = belongs_to("applications.id")
    priority: Mapped[int]
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime | None]
    key: Mapped[str | None]
    markdown: Mapped[bool]
    url: Mapped[str | None]
    title: Mapped[str]
    # Folded in Python, because neither database folds case beyond ASCII in every setup.
    search_text: Mapped[str]
    message: Mapped[str]
    extras: Mapped[dict[str, Any] | None]
    # Fields that few notifications have, under their names on the wire.
    details: Mapped[dict[str, Any] | None]
    # Set on a repeat: when the message first came.
    first_sent_at: Mapped[datetime | None]
    # Its tags in a form that LIKE can search, on either database.
    tag_text: Mapped[str | None]

    @staticmethod
    def tag_text_for(tags: list[str]) -> str:
        return "".join(f"Ω{tag.casefold()}Ω" for tag in tags)

    @staticmethod
    def search_text_for(title: str, message: str) -> str:
        # A folded query has no capital omega, so no match can span the title and the message.
        return f"{title.casefold()}Ω{message.casefold()}"


class InboxEntry(Base):
    """A notification in one user's inbox, with copies of the columns that lists filter on."""

    __tablename__ = "inbox_entries"
    __table_args__ = (
        ForeignKeyConstraint(
            ["application_id", "user_id"],
            ["memberships.application_id", "memberships.user_id"],
            ondelete="CASCADE",
        ),
        Index("ix_inbox_application", "user_id", "application_id", "notification_id"),
        partial_index("ix_inbox_all", "user_id", "notification_id", where="deleted_at IS NULL"),
        partial_index(
            "ix_inbox_read", "user_id", "read", "notification_id", where="deleted_at IS NULL"
        ),
        partial_index("ix_inbox_expiry", "user_id", "expires_at", where="expires_at IS NOT NULL"),
        partial_index("ix_inbox_deleted", "deleted_at", where="deleted_at IS NOT NULL"),
        {"sqlite_with_rowid": False},
    )

    notification_id: Mapped[int] = belongs_to("notifications.id", primary_key=True)
    user_id: Mapped[int] = mapped_column(primary_key=True)
    application_id: Mapped[int]
    priority: Mapped[int]
    expires_at: Mapped[datetime | None]
    read: Mapped[bool]
    # When it was first read. Marking it unread leaves this, so that its repeats stay stopped.
    read_at: Mapped[datetime | None]
    deleted_at: Mapped[datetime | None]


class IdempotencyKey(Base):
    """With the retried request itself, this is enough to give its first answer again."""

    __tablename__ = "idempotency_keys"

    application_id: Mapped[int] = belongs_to("applications.id", primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    notification_ids: Mapped[list[int]]
    created_at: Mapped[datetime] = mapped_column(index=True)
