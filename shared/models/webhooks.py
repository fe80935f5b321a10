from datetime import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to


class Delivery(Base):
    """One notification on its way to a webhook."""

    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "state", "application_id", "due_at"), NEVER_REUSE_IDS)

    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"

    id: Mapped[int] = mapped_column(primary_key=True)
    application_id: Mapped[int] = belongs_to("applications.id", index=True)
    # No foreign key, and a body of its own: a delivery outlives a purged notification.
    notification_id: Mapped[int]
    state: Mapped[str] = mapped_column(default=PENDING)
    failures: Mapped[int] = mapped_column(default=0)
    # While pending, when to try next. Afterwards, when it ended.
    due_at: Mapped[datetime]
    body: Mapped[str]
    # The `webhook-id` header. Revision 1 stored none, and sent `msg_` and the notification's id.
    message_id: Mapped[str | None]


class Attempt(Base):
    __tablename__ = "delivery_attempts"
    __table_args__ = (Index(None, "application_id", "id"), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    delivery_id: Mapped[int] = belongs_to("deliveries.id", index=True)
    application_id: Mapped[int]
    attempted_at: Mapped[datetime]
    status_code: Mapped[int | None]
    error: Mapped[str | None]
