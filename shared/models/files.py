from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from shared.clock import now
from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to


class File(Base):
    """An attachment. It has no foreign keys: a cascade would delete it under the write lock."""

    __tablename__ = "files"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    token: Mapped[str] = mapped_column(unique=True)
    owner_id: Mapped[int] = mapped_column(index=True)
    name: Mapped[str]
    content_type: Mapped[str]
    size: Mapped[int]
    created_at: Mapped[datetime] = mapped_column(default=now)
    # What it belongs to. Both are null while it is being uploaded.
    notification_id: Mapped[int | None]
    waiting_id: Mapped[int | None]


class FileChunk(Base):
    __tablename__ = "file_chunks"

    BYTES = 256 * 1024

    file_id: Mapped[int] = belongs_to("files.id", primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    data: Mapped[bytes]
