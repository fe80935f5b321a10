"""Announcement frames: the difference between what was live and what is live now."""

import math
from collections.abc import Collection, Iterable
from datetime import datetime

from services.notifications.records import encode
from services.notifications.stream.connection import text_frame
from services.notifications.stream.queries import live_announcements
from services.notifications.stream.subscribers import Dialect, Subscriber
from services.notifications.stream.switchboard import Switchboard
from shared.announcements import public_record
from shared.clock import now
from shared.models import Announcement

Frames = dict[Dialect, bytes]


class AnnouncementFeed:
    def __init__(self, board: Switchboard) -> None:
        self._board = board
        self._live: dict[int, Frames] = {}
        self._changes_at: datetime | None = None
        self.is_stale = True

    @property
    def seconds_until_change(self) -> float:
        if not self._board.announcement_readers or not self._changes_at:
            return math.inf
        return max(0, (self._changes_at - now()).total_seconds())

    def update(self, newcomers: Collection[Subscriber]) -> None:
        """Tell the readers what changed, and the newcomers what is live."""
        if not newcomers and not self._board.announcement_readers:
            return
        if self.is_stale or (self._changes_at and self._changes_at <= now()):
            self._refresh()
        with self._board.lock:
            present = [each for each in newcomers if each in self._board.everyone]
            _broadcast(self._live.values(), present)
            self._board.announcement_readers.update(present)

    def _refresh(self) -> None:
        found, self._changes_at = live_announcements()
        before, self._live = self._live, {each.id: _frames(each) for each in found}
        self.is_stale = False
        removed = [_removal(id) for id in before if id not in self._live]
        changed = [frames for id, frames in self._live.items() if frames != before.get(id)]
        with self._board.lock:
            _broadcast(removed + changed, self._board.announcement_readers)


def _frames(announcement: Announcement) -> Frames:
    def frame(html: bool) -> bytes:
        record = public_record(announcement, html)
        return text_frame(encode({"event": "announcement", "announcement": record}))

    return {Dialect.CORE: frame(False), Dialect.CORE_WITH_HTML: frame(True)}


def _removal(announcement_id: int) -> Frames:
    frame = text_frame(encode({"event": "announcement_removed", "id": announcement_id}))
    return dict.fromkeys(Dialect, frame)


def _broadcast(changes: Iterable[Frames], readers: Collection[Subscriber]) -> None:
    for frames in changes:
        for reader in readers:
            reader.connection.send(frames[reader.wants.dialect])
