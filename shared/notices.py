"""What a notice says, to subscribers and to destinations alike."""

from collections.abc import Sequence
from datetime import datetime
from html import escape
from typing import NamedTuple

from sqlalchemy import ColumnElement, and_

from shared.announcements import is_public, wording_for
from shared.labels import direction, label_language, labels_in
from shared.markdown import render_html
from shared.models import Announcement, Notice

# The priority of a notice for each of LEVELS. Only the last is urgent, and rings in quiet hours.
PRIORITIES = (3, 5, 7, 9)


def may_be_told(moment: datetime | ColumnElement[datetime]) -> ColumnElement[bool]:
    return and_(Announcement.notify, is_public(moment))  # type: ignore[arg-type]


class Telling(NamedTuple):
    # The announcement's title, after a word for the occasion, as in "Update: Search is slow".
    title: str
    # When it starts and ends, a line for each.
    times: list[str]
    # The content and the updates, each as a label, which may be empty, and its Markdown.
    passages: list[tuple[str, str]]

    @property
    def text(self) -> str:
        passages = (f"{label}:\n{words}" if label else words for label, words in self.passages)
        return "\n\n".join(filter(None, ["\n".join(self.times), *passages]))

    @property
    def html(self) -> str:
        times = f"<p>{'<br>'.join(map(escape, self.times))}</p>" if self.times else ""
        return times + "".join(
            (f"<p><b>{escape(label)}</b></p>" if label else "")
            # Updates have no translations, so each passage may run in its own direction.
            + f'<div dir="auto">{render_html(words)}</div>'
            for label, words in self.passages
        )


def telling(notice: Notice, announcement: Announcement, wanted: Sequence[str] = ()) -> Telling:
    """Word a notice from the record as it is now, so that those not yet told get any correction."""
    wording, labels = wording_for(announcement, wanted), labels_in(label_language(wanted))
    start, end = announcement.start_at, announcement.end_at

    def dated(label: str, moment: datetime) -> str:
        # A left-to-right mark keeps the time in one piece in right-to-left text.
        mark = "\u200e" * (direction(label_language(wanted)) == "rtl")
        return f"{labels[label]} · {mark}{moment:%Y-%m-%d %H:%M} UTC"

    def titled(label: str | None) -> str:
        return f"{labels[label]}: {wording.title}" if label else wording.title

    if notice.occasion == Notice.UPDATED:
        passages = [("", u.content) for u in announcement.updates if u.id == notice.update_id]
        return Telling(titled("update"), [], passages)
    if notice.occasion == Notice.ENDED:
        moment = min(filter(None, [announcement.archived_at, end, notice.created_at]))
        label = "cancelled" if start and moment < start else "ended"
        return Telling(titled(label), [dated(label, moment)], [])

    is_ahead = notice.occasion == Notice.ANNOUNCED
    bounds = (("starts" if is_ahead else "started", start), ("ends", end))
    passages = [("", wording.content)] if wording.content else []
    passages += [
        (dated("update", each.created_at), each.content)
        for each in announcement.updates
        if each.created_at <= notice.created_at
    ]
    title = titled("upcoming" if is_ahead else "started" if announcement.announce_at else None)
    return Telling(title, [dated(label, at) for label, at in bounds if at], passages)
