"""A backup is one SQLite file, whichever database it came from or goes back to."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from hearye.migrations import upgrade
from hearye.stack.data_dir import make_data_dir
from hearye.transfer.copying import copy_into, require_source
from shared.database.base import Database, revision_of
from shared.database.sqlite import SQLiteDatabase, sqlite_driver
from shared.errors import Conflict, InvalidInput
from shared.models import Announcement, User


def back_up(database: Database, path: Path) -> None:
    """Write a consistent snapshot to `path`, without holding up the services."""
    if path.exists():
        raise Conflict(f"{path} exists; choose another name")
    with _scratch_database(path.parent) as scratch:
        if isinstance(database, SQLiteDatabase):
            database.require_file()
            _clone(database.path, scratch.path)
        else:
            require_source(database)
            with database.engine.connect() as source:
                copy_into(scratch, source.execution_options(isolation_level="REPEATABLE READ"))
            scratch.close()
        with closing(sqlite_driver().connect(scratch.path)) as finished:
            # Leaving WAL mode makes the backup one file, which opens even on a read-only disk.
            finished.execute("PRAGMA journal_mode=DELETE")
        with scratch.path.open("rb") as written:
            os.fsync(written)
        scratch.path.rename(path)


def is_empty(path: Path) -> bool:
    with closing(sqlite_driver().connect(path)) as backup:
        tables = {name for (name,) in backup.execute("SELECT name FROM sqlite_master")}
        return not any(
            backup.execute(f"SELECT 1 FROM {table} LIMIT 1").fetchone()
            for table in tables & {User.__tablename__, Announcement.__tablename__}
        )


def restore(database: Database, path: Path, workspace: Path, replace: bool) -> dict[str, int]:
    """An older backup is migrated in a copy, so the file itself is never changed."""
    make_data_dir(workspace)
    with _scratch_database(workspace) as scratch:
        _clone(path, scratch.path)
        with scratch.locked() as source:
            if not revision_of(source):
                raise InvalidInput(f"{path} is not a Hearye backup")
            upgrade(source)
            return copy_into(database, source, replace)


@contextmanager
def _scratch_database(parent: Path) -> Iterator[SQLiteDatabase]:
    with tempfile.TemporaryDirectory(prefix=".hearye-", dir=parent) as folder:
        path = Path(folder) / "scratch.db"
        path.touch(mode=0o600)
        with closing(SQLiteDatabase(f"sqlite:///{path}")) as scratch:
            yield scratch


def _clone(source: Path, target: Path) -> None:
    sqlite3 = sqlite_driver()
    try:
        with (
            closing(sqlite3.connect(f"{source.resolve().as_uri()}?mode=ro", uri=True)) as original,
            closing(sqlite3.connect(target)) as clone,
        ):
            original.backup(clone)
            (verdict,) = clone.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        raise InvalidInput(f"cannot copy {source}: {error}") from None
    if verdict != "ok":
        raise InvalidInput(f"{source} is damaged: {' '.join(verdict.split())}")
