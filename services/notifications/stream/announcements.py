"""Announcement frames: the difference between what a reader was shown and what is public."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from services.notifications.records import encode
from services.notifications.stream.connection import text_frame
from services.notifications.stream.queries import live_announcements
from services.notifications.stream.subscribers import Subscriber
from services.notifications.stream.switchboard import Switchboard
from shared import languages
from shared.announcements import public_record
from shared.clock import now
from shared.models import Announcement
from shared.runtime import settings


class _View(NamedTuple):
    """Readers with the same view get the same frames."""

    html: bool
    upcoming: bool
    lang: tuple[str, ...]


class _Public:
    """A live or upcoming announcement, with each of its frames encoded once."""

    def __init__(self, announcement: Announcement, moment: datetime) -> None:
        self._announcement = announcement
        self._frames: dict[tuple[Any, ...], bytes] = {}
        self.is_live = not announcement.start_at or announcement.start_at <= moment
        self.state = (self.is_live, public_record(announcement))

    def frame(self, view: _View) -> bytes | None:
        if not self.is_live and not view.upcoming:
            return None
        # Keyed by the chosen language, because readers can ask for any number of different ones.
        offered = {*(self._announcement.translations or ()), settings().site_language}
        key = (view.html, bool(view.lang), languages.nearest(view.lang, offered))
        if key not in self._frames:
            record = public_record(self._announcement, view.html, view.lang)
            change = {"event": "announcement", "announcement": record}
            self._frames[key] = text_frame(encode(change))
        return self._frames[key]


class AnnouncementFeed:
    def __init__(self, board: Switchboard) -> None:
        self._board = board
        self._public: dict[int, _Public] = {}
        self._changes_at: datetime | None = None
        self.is_stale = True

    @property
    def seconds_until_change(self) -> float:
        if not self._board.announcement_readers or not self._changes_at:
            return math.inf
        return max(0, (self._changes_at - now()).total_seconds())

    def update(self, newcomers: Collection[Subscriber]) -> None:
        """Tell the readers what changed, and the newcomers what there is."""
        if not newcomers and not self._board.announcement_readers:
            return
        if self.is_stale or (self._changes_at and self._changes_at <= now()):
            self._refresh()
        self._tell(newcomers, before={}, after=self._public)
        with self._board.lock:
            self._board.announcement_readers |= self._board.everyone.intersection(newcomers)

    def _refresh(self) -> None:
        moment = now()
        found, self._changes_at = live_announcements(moment, upcoming=True)
        before, after = self._public, {each.id: _Public(each, moment) for each in found}
        same = {id for id in before.keys() & after.keys() if before[id].state == after[id].state}
        self._public, self.is_stale = after, False
        with self._board.lock:
            readers = list(self._board.announcement_readers)
        self._tell(
            readers,
            before={id: each for id, each in before.items() if id not in same},
            after={id: each for id, each in after.items() if id not in same},
        )

    def _tell(
        self,
        readers: Collection[Subscriber],
        before: Mapping[int, _Public],
        after: Mapping[int, _Public],
    ) -> None:
        by_view = defaultdict(list)
        for each in readers:
            by_view[_View(each.wants.html, each.wants.upcoming, each.wants.lang)].append(each)
        for view, group in by_view.items():
            frames = list(_difference(before, after, view))
            with self._board.lock:
                for reader in group:
                    for frame in frames:
                        reader.connection.send(frame)


def _difference(
    before: Mapping[int, _Public], after: Mapping[int, _Public], view: _View
) -> Iterator[bytes]:
    """An upcoming announcement is sent again when it starts, though its record is the same."""
    was = {id: (each.is_live, frame) for id, each in before.items() if (frame := each.frame(view))}
    shown = {id: (each.is_live, frame) for id, each in after.items() if (frame := each.frame(view))}
    for id in was:
        if id not in shown:
            yield text_frame(encode({"event": "announcement_removed", "id": id}))
    yield from (frame for id, (is_live, frame) in shown.items() if (is_live, frame) != was.get(id))
