from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from shared.models.base import NEVER_REUSE_IDS, Base


class ServerKey(Base):
    """A key that every worker must share and a backup must hold, such as Web Push's."""

    __tablename__ = "server_keys"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]


class QueuedMail(Base):
    """A mail with a link in it, until it is sent or the link has expired."""

    __tablename__ = "queued_mails"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    # Each service sends its own, so that it works when it is deployed alone.
    service: Mapped[str]
    recipient: Mapped[str]
    # Sealed with JWT_SECRET, so that a copy of the database holds no working link.
    sealed: Mapped[bytes]
    failures: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime] = mapped_column(index=True)
    expires_at: Mapped[datetime]
