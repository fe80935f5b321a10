"""How long another sender waits while a million messages are marked read or deleted."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from bench.history import wait_for_sweeps, write_history
from bench.run import MESSAGE, Run, milliseconds, state
from bench.servers import Running
from tests.support.api import ok

_THOUSANDS = 1000
_INBOX = "/api/v1/notification"


def large_changes(run: Run) -> None:
    for engine, url in [("SQLite", ""), ("PostgreSQL", run.new_postgres_database())]:
        with run.hearye(DATABASE_URL=url) as hearye:
            _change_everything(hearye, engine)


def _change_everything(hearye: Running, engine: str) -> None:
    admin, user = hearye.api.log_in("admin"), hearye.api.new_user()
    measure = partial(_measure, hearye, engine, hearye.api.new_user().new_app())

    def seen(change: Callable[[], Any], **query: str) -> None:
        ok(change())
        if (page := user.inbox(**query))["total"] or page["notifications"]:
            raise RuntimeError(f"the change does not show: {page}")

    app = user.new_app()
    write_history(hearye, [app] * _THOUSANDS)
    measure("mark all read", lambda: seen(lambda: user.put(f"{_INBOX}/read"), read="false"))
    measure("delete all", lambda: seen(lambda: user.delete(_INBOX)))
    # The deleted messages are kept for a week, so this one too has a million to remove.
    measure("delete the application", lambda: seen(lambda: user.delete(app.path)))
    write_history(hearye, [user.new_app()] * _THOUSANDS)
    measure("delete the user", lambda: ok(admin.delete(f"/api/v1/user/{user.id}")))


def _measure(
    hearye: Running, engine: str, other: Any, work: str, change: Callable[[], object]
) -> None:
    def to_the_last_row() -> tuple[float, float]:
        shown = milliseconds(change)
        return shown, milliseconds(partial(wait_for_sweeps, hearye)) / 1000

    waits = []
    with ThreadPoolExecutor(1) as pool:
        changing = pool.submit(to_the_last_row)
        while not changing.done():
            waits.append(milliseconds(lambda: ok(other.post("/message", MESSAGE))))
            time.sleep(0.01)
        shown, seconds = changing.result()
    about = f"{work}, 1,000,000, {engine} (shows in {shown:,.0f} ms, swept in {seconds:,.0f} s)"
    state(f"{about}: another sender's longest wait", max(waits), " ms", at_most=500)
