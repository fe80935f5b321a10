"""Announcement frames: the difference between what was live and what is live now."""

import math
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from services.notifications.records import encode
from services.notifications.stream.connection import text_frame
from services.notifications.stream.queries import live_announcements
from services.notifications.stream.subscribers import Subscriber
from services.notifications.stream.switchboard import Switchboard
from shared.announcements import public_record, with_html
from shared.clock import now


class AnnouncementFeed:
    def __init__(self, board: Switchboard) -> None:
        self._board = board
        self._live: dict[int, dict[str, Any]] = {}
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
        self._tell(newcomers, removed=[], shown=list(self._live.values()))
        with self._board.lock:
            self._board.announcement_readers |= self._board.everyone.intersection(newcomers)

    def _refresh(self) -> None:
        found, self._changes_at = live_announcements()
        before, self._live = self._live, {each.id: public_record(each) for each in found}
        self.is_stale = False
        with self._board.lock:
            readers = list(self._board.announcement_readers)
        self._tell(
            readers,
            removed=[id for id in before if id not in self._live],
            shown=[record for id, record in self._live.items() if record != before.get(id)],
        )

    def _tell(
        self,
        readers: Collection[Subscriber],
        removed: Sequence[int],
        shown: Sequence[dict[str, Any]],
    ) -> None:
        for html in {reader.wants.html for reader in readers}:
            changes = [{"event": "announcement_removed", "id": id} for id in removed]
            changes += [
                {"event": "announcement", "announcement": with_html(record) if html else record}
                for record in shown
            ]
            frames = [text_frame(encode(change)) for change in changes]
            with self._board.lock:
                for reader in readers:
                    for frame in frames if reader.wants.html == html else ():
                        reader.connection.send(frame)
