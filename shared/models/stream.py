from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to, partial_index


class Event(Base):
    """A change that sockets may need to hear of, stored in the transaction that made it."""

    __tablename__ = "events"
    __table_args__ = (
        partial_index("ix_events_announcements", "id", where="kind = 'announcements'"),
        NEVER_REUSE_IDS,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    # No foreign key: the event of a user's deletion outlives the user.
    user_id: Mapped[int | None]
    detail: Mapped[dict[str, Any]]
    created_at: Mapped[datetime]


class Ticket(Base):
    """A one-time credential for opening a WebSocket, since a browser cannot send a header there."""

    __tablename__ = "tickets"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = belongs_to("users.id")
    credential_version: Mapped[int]
    client_id: Mapped[int | None]
    credential_expires_at: Mapped[datetime | None]
    expires_at: Mapped[datetime]
