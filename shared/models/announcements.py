from datetime import datetime
from typing import Any

from sqlalchemy import false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from shared.clipping import clipped
from shared.clock import now
from shared.models.base import NEVER_REUSE_IDS, Base, belongs_to

_DERIVED_TITLE_LENGTH = 80


class Announcement(Base):
    """Has a title, content or both. Where one is missing, the other is shown in its place."""

    __tablename__ = "announcements"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str | None]
    content: Mapped[str | None]
    author: Mapped[str | None]
    level: Mapped[int] = mapped_column(default=0)
    start_at: Mapped[datetime | None]
    end_at: Mapped[datetime | None]
    archived_at: Mapped[datetime | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    updated_at: Mapped[datetime] = mapped_column(default=now)
    # From then until `start_at`, it is public as upcoming.
    announce_at: Mapped[datetime | None]
    # For each language tag, a `title`, `content` or both.
    translations: Mapped[dict[str, Any] | None]
    notify: Mapped[bool] = mapped_column(default=False, server_default=false())
    updates: Mapped[list["AnnouncementUpdate"]] = relationship(
        cascade="all, delete-orphan", lazy="selectin", order_by="AnnouncementUpdate.id"
    )
    tag_rows: Mapped[list["Tag"]] = relationship(cascade="all, delete-orphan", lazy="selectin")

    @property
    def tags(self) -> list[str]:
        return sorted(tag.name for tag in self.tag_rows)

    @tags.setter
    def tags(self, names: list[str]) -> None:
        kept = {tag.name: tag for tag in self.tag_rows}
        self.tag_rows = [kept.get(name) or Tag(name=name) for name in names]

    @property
    def shown_title(self) -> str:
        if self.title is not None:
            return self.title
        line = next(iter((self.content or "").strip().splitlines()), "").strip()
        return clipped(line, _DERIVED_TITLE_LENGTH)

    @property
    def shown_content(self) -> str:
        return self.content or self.title or ""


class AnnouncementUpdate(Base):
    """A dated line in an announcement's thread, such as "investigating" or "fixed"."""

    __tablename__ = "announcement_updates"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    announcement_id: Mapped[int] = belongs_to("announcements.id", index=True)
    content: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    updated_at: Mapped[datetime] = mapped_column(default=now)


class Tag(Base):
    __tablename__ = "announcement_tags"

    announcement_id: Mapped[int] = belongs_to("announcements.id", primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
