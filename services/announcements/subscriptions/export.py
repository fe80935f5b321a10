"""The confirmed addresses as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from services.announcements.subscriptions.queries import pages_of_mailboxes
from shared.clock import format_time
from shared.concurrency import let_others_run

# Where a spreadsheet would see a formula begin. Some split cells at a semicolon or a tab.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t]))(?=[\s"]*[-=+@])""")
_GIVE_WAY_SECONDS = 0.02


def as_csv() -> Iterator[str]:
    yield _lines([("email", "tag", "language", "confirmed_at")])
    for page in pages_of_mailboxes():
        yield _lines(
            (each.target["email"], each.tag, each.language or "", format_time(each.confirmed_at))
            for each in page
        )
        let_others_run(_GIVE_WAY_SECONDS)


def _lines(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([_FORMULA.sub("'", cell) for cell in row] for row in rows)
    return text.getvalue()
