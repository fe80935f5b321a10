"""Follows the event table, and feeds this worker's subscribers.

Live frames and backlogs come from this one loop, and each subscriber's cursor only rises. So a
notification is either in a page that was read, or in an event that is still to come.
"""

import math
import random
import time
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from prometheus_client import Histogram

from services.notifications.records import encode
from services.notifications.stream import queries
from services.notifications.stream.announcements import AnnouncementFeed
from services.notifications.stream.connection import Close, text_frame
from services.notifications.stream.subscribers import (
    ANNOUNCEMENT,
    STATE,
    Frames,
    Subscriber,
)
from services.notifications.stream.switchboard import Switchboard
from shared.clock import now
from shared.concurrency import keep_running
from shared.database import database
from shared.events import Kind
from shared.metrics import BUCKETS
from shared.pruning import EVENT_LIFETIME

# The wake-up signal can be lost, so the table is also read this often.
_POLL_SECONDS = 1
_UNWATCHED_PAUSE_SECONDS = 0.02
_BACKLOGS_PER_STEP = 20

_lag = Histogram(
    "hearye_delivery_lag_seconds", "From storing a notification to its sockets.", buckets=BUCKETS
)


class Follower:
    def __init__(
        self,
        board: Switchboard,
        on_deliveries: Callable[[], None],
        on_kinds: Mapping[Kind, Callable[[], None]] | None = None,
        on_notifications: Callable[[int], None] = lambda user_id: None,
    ) -> None:
        """The callbacks wake the worker's other loops, and must not block."""
        self._board = board
        self._on_kinds = {Kind.DELIVERIES: on_deliveries, **(on_kinds or {})}
        self._on_notifications = on_notifications
        self._announcements = AnnouncementFeed(board)
        self._cursor: int | None = None
        self._followed_at = -math.inf

    def start(self) -> None:
        listen = cache(database().listen)

        def relay_wake_ups() -> None:
            listen()(_POLL_SECONDS)
            self._board.attention.set()
            # With no socket open, a short pause lets one step handle many commits' events.
            if not self._board.everyone:
                time.sleep(_UNWATCHED_PAUSE_SECONDS)

        self._board.attention.set()
        keep_running("listening for events", relay_wake_ups)
        keep_running("following events", self._step)

    def _step(self) -> None:
        self._board.attention.wait(min(2 * _POLL_SECONDS, self._announcements.seconds_until_change))
        self._board.attention.clear()
        if self._cursor is None:
            self._cursor = queries.newest_event_id()
        if time.time() - self._followed_at > EVENT_LIFETIME.total_seconds() / 2:
            self._start_over()
        self._follow_events(self._cursor)
        self._followed_at = time.time()
        self._greet_arrivals()
        self._feed_backlogs()

    def _start_over(self) -> None:
        """After a long outage the events that were not yet read may have been pruned."""
        with self._board.lock:
            everyone = [each for group in self._board.by_user.values() for each in group]
            self._board.behind.update(e for e in everyone if e.hears_notifications)
        self._announcements.is_stale = True
        for wake in self._on_kinds.values():
            wake()
        self._close_revoked(everyone)

    def _follow_events(self, cursor: int) -> None:
        events = queries.events_after(cursor)
        for event_id, kind, user_id, detail in events:
            if kind == Kind.NOTIFICATIONS:
                self._on_notifications(user_id)
            if kind in self._on_kinds:
                self._on_kinds[kind]()
            elif kind == Kind.ANNOUNCEMENTS:
                self._announcements.is_stale = True
            elif user_id is not None and user_id in self._board.by_user:
                self._handle(kind, user_id, detail)
            self._cursor = event_id
        if len(events) == queries.PAGE:
            self._board.attention.set()

    def _handle(self, kind: str, user_id: int, detail: dict[str, Any]) -> None:
        with self._board.lock:
            subscribers = list(self._board.by_user.get(user_id, ()))
        if kind == Kind.NOTIFICATIONS:
            self._send_notifications(subscribers, user_id, detail["first"], detail["last"])
        elif kind == Kind.STATE:
            self._send_state(subscribers, detail)
            self._send_state_in_dialects(subscribers, user_id, detail)
            if detail["state"] == "deleted" and "up_to" in detail:  # An application may be gone.
                self._close_revoked([each for each in subscribers if each.wants.selection])
        elif kind == Kind.CREDENTIALS:
            self._close_revoked(subscribers)

    def _send_notifications(
        self, subscribers: list[Subscriber], user_id: int, first: int, last: int
    ) -> None:
        behind, cursor = self._board.behind, first - 1
        # Each inbox has its own event, but one commit's ids interleave across inboxes. A reader of
        # several would skip some ids, so it is fed from its backlog, which has them in order.
        if several := [e for e in subscribers if e.has_several_inboxes]:
            with self._board.lock:
                behind.update(self._board.everyone.intersection(several))
        live = [e for e in subscribers if e.hears_notifications and e not in behind]
        while live and cursor < last and (records := queries.just_sent(user_id, cursor, last)):
            page = [Frames(record) for record in records]
            with self._board.lock:
                if full := [each for each in live if not each.offer(page)]:
                    behind.update(self._board.everyone.intersection(full))
                    live = [each for each in live if each not in behind]
            _lag.observe((now() - records[0].created_at).total_seconds())
            cursor = records[-1].id

    def _send_state(self, subscribers: list[Subscriber], detail: dict[str, Any]) -> None:
        frame = text_frame(encode({"event": STATE, **detail}))
        app_id = int(detail["app_id"]) if "app_id" in detail else None
        with self._board.lock:
            for each in subscribers:
                if STATE in each.wants.topics and (
                    not app_id or each.wants.app_id in (None, app_id)
                ):
                    each.connection.send(frame)

    def _send_state_in_dialects(
        self, subscribers: list[Subscriber], user_id: int, detail: dict[str, Any]
    ) -> None:
        state, id = detail["state"], int(detail.get("id", 0))
        readers = [each for each in subscribers if each.wants.dialect.text_of_state]
        for record in queries.just_sent(user_id, id - 1, id) if readers and id else ():
            with self._board.lock:
                for each in readers:
                    each.offer_state(state, record, user_id)

    def _close_revoked(self, subscribers: list[Subscriber]) -> None:
        callers = {each.wants.caller for each in subscribers}
        revoked = {caller for caller in callers if caller and not queries.is_still_valid(caller)}
        ended = [
            each
            for each in subscribers
            if each.wants.caller in revoked
            or (each.wants.selection and not each.wants.selection.is_still_allowed())
        ]
        with self._board.lock:
            for each in ended:
                each.connection.close(Close.CREDENTIAL_ENDED)

    def _greet_arrivals(self) -> None:
        with self._board.lock:
            arrivals = list(self._board.arrivals)
        self._announcements.update([e for e in arrivals if ANNOUNCEMENT in e.wants.topics])
        with self._board.lock:
            self._board.arrivals.difference_update(arrivals)
            for each in arrivals:
                if each not in self._board.behind:
                    each.say_ready()

    def _feed_backlogs(self) -> None:
        """Send a page to each reader whose queue is empty, so that memory stays bounded."""
        with self._board.lock:
            waiting = [
                e for e in self._board.behind if e.connection.is_open and e.connection.is_drained
            ]
        if len(waiting) > _BACKLOGS_PER_STEP:  # Live frames must not wait for a whole crowd.
            waiting = random.sample(waiting, _BACKLOGS_PER_STEP)
            self._board.attention.set()
        for each in waiting:
            if each.wants.selection:
                records = each.wants.selection.backlog(each.cursor)
            else:
                (user_id,) = each.wants.inboxes
                records = queries.backlog(user_id, each.cursor)
            with self._board.lock:
                is_once = each.wants.selection and each.wants.selection.ends_with_backlog
                took_all = each.offer([Frames(record) for record in records])
                if is_once and not records:  # Its queue is empty, so closing loses nothing.
                    each.connection.close(Close.NORMAL)
                elif took_all and len(records) < queries.PAGE and not is_once:
                    self._board.behind.discard(each)
                    each.say_ready()
                else:
                    self._board.attention.set()
