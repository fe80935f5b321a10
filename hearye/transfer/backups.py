"""A backup is one SQLite file, whichever database it came from or goes back to."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from hearye.migrations import upgrade
from hearye.transfer.copying import copy_into
from shared.database.base import Database, revision_of
from shared.database.sqlite import SQLiteDatabase
from shared.errors import Conflict, InvalidInput


def back_up(database: Database, path: Path) -> None:
    """One moment's data, taken without holding up the services."""
    if path.exists():
        raise Conflict(f"{path} exists; choose another name")
    with _scratch_database(path.parent) as scratch:
        if isinstance(database, SQLiteDatabase):
            _clone(database.path, scratch.path)
        else:
            database.check_schema()
            with database.engine.connect() as source:
                copy_into(scratch, source.execution_options(isolation_level="REPEATABLE READ"))
            scratch.close()
        with closing(sqlite3.connect(scratch.path)) as finished:
            finished.execute("PRAGMA journal_mode=DELETE")  # One file, readable anywhere.
        with scratch.path.open("rb") as written:
            os.fsync(written)
        scratch.path.rename(path)


def restore(database: Database, path: Path, workspace: Path, replace: bool) -> dict[str, int]:
    """An older backup is migrated in a copy, so the file itself is never changed."""
    workspace.mkdir(mode=0o700, parents=True, exist_ok=True)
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
        raise InvalidInput(f"{source} is damaged: {verdict}")
