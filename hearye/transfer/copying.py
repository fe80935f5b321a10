"""Copying every row from one database to another, of either kind."""

from contextlib import suppress

from sqlalchemy import Connection, Table, delete, func, insert, select
from sqlalchemy.orm import Session

from hearye.migrations import upgrade
from hearye.transfer.id_counters import raise_counter, read_counter
from shared import events
from shared.database.base import SCHEMA_REVISION, Database, UnfitDatabase, revision_of
from shared.errors import Conflict, HearyeError
from shared.models import Base, Event, FileChunk, Ticket, User

_ROWS_AT_ONCE = 1000
_CHUNKS_AT_ONCE = 16
# Events and tickets mean something only to the sockets that are open now.
_TABLES = [
    table
    for table in Base.metadata.sorted_tables
    if table not in (Event.__table__, Ticket.__table__)
]


def require_source(database: Database) -> None:
    """Check the source's schema. A database that the services cannot run on may still be copied."""
    with suppress(UnfitDatabase):
        database.check_schema()


def copy_into(target: Database, source: Connection, replace: bool = False) -> dict[str, int]:
    """Copy every row with its id, in one transaction. Returns each table's checked row count."""
    _require_this_revision(source, "source")
    with target.locked() as connection:
        upgrade(connection)
        _require_this_revision(connection, "target")
        if any(_count(connection, table) for table in _TABLES):
            if not replace:
                raise Conflict("the target database holds data; add --replace to discard it")
            _empty(connection)
        return {table.name: _copy_table(table, source, connection) for table in _TABLES}


def _require_this_revision(connection: Connection, role: str) -> None:
    if (found := revision_of(connection)) != SCHEMA_REVISION:
        advice = "upgrade Hearye" if found > SCHEMA_REVISION else "run `hearye migrate` on it"
        raise Conflict(f"the {role} has schema revision {found}, not {SCHEMA_REVISION}; {advice}")


def _empty(connection: Connection) -> None:
    # If the services are running, these events make them reload announcements, look for sweeps
    # and check each socket's credential again.
    with Session(connection) as session:
        events.publish(session, events.Kind.ANNOUNCEMENTS)
        events.publish(session, events.Kind.SWEEPS)
        for user_id in session.scalars(select(User.id)).all():
            events.publish(session, events.Kind.CREDENTIALS, user_id)
    for table in reversed(_TABLES):
        connection.execute(delete(table))


def _copy_table(table: Table, source: Connection, target: Connection) -> int:
    at_once = _CHUNKS_AT_ONCE if table is FileChunk.__table__ else _ROWS_AT_ONCE
    rows = source.execute(select(table).execution_options(yield_per=at_once))
    for some in rows.mappings().partitions():
        target.execute(insert(table), [dict(row) for row in some])
    if table.autoincrement_column is not None:
        raise_counter(target, table.name, read_counter(source, table.name))
    if (copied := _count(target, table)) != (expected := _count(source, table)):
        raise HearyeError(f"{table.name}: copied {copied} rows of {expected}; nothing was kept")
    return copied


def _count(connection: Connection, table: Table) -> int:
    return connection.scalar(select(func.count()).select_from(table)) or 0
