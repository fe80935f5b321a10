"""A long history, written by the database itself, because sending it would take minutes."""

import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from sqlalchemy import select, text

from bench.run import MESSAGE
from bench.servers import Running
from shared.database import open_database
from shared.models import Notification
from shared.removal import is_anything_left

_RUN = 1000
_COPIED = ", ".join(
    f'"{each.name}"'
    for each in Notification.__table__.c
    if each.name not in {"id", "application_id"}
)
_COPY = text(f"""
    WITH RECURSIVE counted(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counted WHERE n < {_RUN})
    INSERT INTO notifications (application_id, {_COPIED})
    SELECT :app_id, {_COPIED} FROM notifications, counted WHERE id = :model
""")
_FILL_INBOXES = text("""
    INSERT INTO inbox_entries (notification_id, user_id, application_id, priority, read)
    SELECT id, user_id, application_id, priority, false
    FROM notifications JOIN memberships USING (application_id) WHERE id > :model ORDER BY id
""")
_COUNT = text(f"""
    UPDATE memberships SET total = total + {_RUN}, unread = unread + {_RUN}
    WHERE application_id = :app_id
""")


def database_url(hearye: Running) -> str:
    default = f"sqlite:///{hearye.server.log_path.parent}/data/hearye.db"
    return str(hearye.server.variables.get("DATABASE_URL") or default)


def write_history(hearye: Running, apps: Sequence[Any]) -> None:
    """A thousand unread messages from each of these applications in turn, after one real one."""
    model = int(apps[0].send(**MESSAGE)["id"])
    runs = [{"app_id": int(app.id), "model": model} for app in apps]
    with closing(open_database(database_url(hearye))) as database, database.locked() as connection:
        connection.execute(_COPY, runs)
        connection.execute(_FILL_INBOXES, {"model": model})
        connection.execute(_COUNT, runs)
    tidy(hearye)


def tidy(hearye: Running) -> None:
    """What PostgreSQL's autovacuum would do within a minute."""
    with closing(open_database(database_url(hearye))) as database:
        if database.engine.dialect.name == "postgresql":
            with database.engine.connect() as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")


def wait_for_sweeps(hearye: Running) -> None:
    with closing(open_database(database_url(hearye))) as database:
        deadline = time.monotonic() + 600
        while database.read(lambda session: session.scalar(select(is_anything_left()))):
            if time.monotonic() > deadline:
                raise RuntimeError("the sweep did not finish within ten minutes")
            time.sleep(0.2)
