from datetime import UTC, datetime

from sqlalchemy import false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from shared.clock import now
from shared.models.accounts import User
from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to, partial_index


class Application(Base):
    __tablename__ = "applications"
    __table_args__ = (
        partial_index("ix_applications_deleted", "id", where="deleted_at IS NOT NULL"),
        NEVER_REUSE_IDS,
    )

    # This prefix is put on `token_hash` while the owner is disabled. No look-up then finds the
    # token, even in a release that knows nothing of disabling.
    SUSPENDED = "suspended:"

    id: Mapped[int] = mapped_column(primary_key=True)
    owner_id: Mapped[int] = belongs_to("users.id", index=True)
    name: Mapped[str]
    description: Mapped[str] = mapped_column(default="")
    token_hash: Mapped[str] = mapped_column(unique=True)
    token_style: Mapped[str] = mapped_column(default="hex")
    default_priority: Mapped[int] = mapped_column(default=0)
    retention_days: Mapped[int | None]
    image_name: Mapped[str | None] = mapped_column(unique=True)
    webhook_url: Mapped[str] = mapped_column(default="")
    webhook_secret: Mapped[str]
    webhook_disabled_at: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    last_used_at: Mapped[datetime | None]
    # A name under which it can be sent to and read, and whether that needs no credential.
    topic: Mapped[str | None] = mapped_column(index=True, unique=True)
    anonymous_send: Mapped[bool] = mapped_column(default=False, server_default=false())
    anonymous_read: Mapped[bool] = mapped_column(default=False, server_default=false())
    # Set while its messages are being removed. The row goes last.
    deleted_at: Mapped[datetime | None]
    owner: Mapped[User] = relationship(lazy="joined", innerjoin=True)


class ApplicationImage(Base):
    """It has a table of its own, because every message rewrites the application's row."""

    __tablename__ = "application_images"

    application_id: Mapped[int] = belongs_to("applications.id", primary_key=True)
    content_type: Mapped[str]
    data: Mapped[bytes]


class Membership(Base):
    """Someone who receives an application's notifications. The owner has one too."""

    __tablename__ = "memberships"
    __table_args__ = (
        partial_index("ix_memberships_unswept", "user_id", where="unswept_up_to IS NOT NULL"),
    )

    FOR_GOOD = datetime(9999, 1, 1, tzinfo=UTC)

    application_id: Mapped[int] = belongs_to("applications.id", primary_key=True)
    user_id: Mapped[int] = belongs_to("users.id", primary_key=True, index=True)
    # This member's undeleted inbox entries, kept so that a page's total needs no scan.
    total: Mapped[int] = mapped_column(default=0)
    unread: Mapped[int] = mapped_column(default=0)
    # A share that its member has not accepted reaches their inbox, but rings no device.
    pending: Mapped[bool] = mapped_column(server_default=false())
    # What is sent before this time reaches none of the member's destinations.
    silent_until: Mapped[datetime | None]
    # "Mark all read" and "delete all" set these marks, and a sweep then updates the entries.
    # Entries up to the first count as read, and those up to the second as deleted.
    unswept_up_to: Mapped[int | None]
    deleted_up_to: Mapped[int] = mapped_column(server_default="0")
    # How much of `total` and `unread` the sweep has still to take off.
    unswept_total: Mapped[int] = mapped_column(server_default="0")
    unswept_unread: Mapped[int] = mapped_column(server_default="0")
    # Set while a former member's entries are being removed. The row goes last.
    ended: Mapped[bool] = mapped_column(server_default=false())

    @property
    def is_muted(self) -> bool:
        return self.silent_until is not None and self.silent_until > now()


class Block(Base):
    """A user refuses every share from an owner."""

    __tablename__ = "blocks"

    user_id: Mapped[int] = belongs_to("users.id", primary_key=True)
    owner_id: Mapped[int] = belongs_to("users.id", primary_key=True, index=True)
