from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to, partial_index


class WaitingMessage(Base):
    """A draft that is sent later, or again. It gets a notification's id only when it is due."""

    __tablename__ = "waiting_messages"
    __table_args__ = (
        partial_index(
            "ix_waiting_key", "application_id", "key", where="key IS NOT NULL", unique=True
        ),
        NEVER_REUSE_IDS,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    application_id: Mapped[int] = belongs_to("applications.id", index=True)
    key: Mapped[str | None]
    draft: Mapped[dict[str, Any]]
    # Null once it is withdrawn. The row stays, so that asking after its key says "withdrawn".
    due_at: Mapped[datetime | None] = mapped_column(index=True)
    created_at: Mapped[datetime]
    # Set on a repeat: the notification that it will replace, and when the message first came.
    notification_id: Mapped[int | None]
    first_sent_at: Mapped[datetime | None]
