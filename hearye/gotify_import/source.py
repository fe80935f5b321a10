"""Reading a Gotify SQLite file, and never writing to it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from shared.errors import InvalidInput

Row = dict[str, Any]

# What every 2.x file has. Later versions add columns, which are used where they are present.
_REQUIRED = {
    "users": {"id", "name", "pass", "admin"},
    "applications": {"id", "token", "user_id", "name"},
    "clients": {"id", "token", "user_id", "name"},
    "messages": {"id", "application_id", "message", "title", "priority", "date"},
}


class Source:
    def __init__(self, connection: sqlite3.Connection, images: Path) -> None:
        self._connection = connection
        self._images = images

    def columns(self, table: str) -> set[str]:
        found = self._connection.execute("SELECT name FROM pragma_table_info(?)", [table])
        return {name for (name,) in found}

    def rows(self, table: str) -> Iterator[Row]:
        for row in self._connection.execute(f"SELECT * FROM {table} ORDER BY id"):
            yield dict(row)

    def count(self, table: str) -> int:
        if not self.columns(table):
            return 0
        return int(self._connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0])

    def highest_id(self, table: str) -> int:
        """The highest id that Gotify ever gave out. Phones may remember one that was deleted."""
        ids = f"SELECT max(id) AS id FROM {table}"
        if self.columns("sqlite_sequence"):
            ids += f" UNION SELECT seq FROM sqlite_sequence WHERE name = '{table}'"
        return int(self._connection.execute(f"SELECT max(id) FROM ({ids})").fetchone()[0] or 0)

    def image(self, name: str) -> bytes:
        return (self._images / Path(name).name).read_bytes()


@contextmanager
def open_source(path: Path, images: Path | None) -> Iterator[Source]:
    file = path / "gotify.db" if path.is_dir() else path
    try:
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            connection.row_factory = sqlite3.Row
            connection.text_factory = lambda raw: raw.decode(errors="surrogateescape")
            connection.execute("BEGIN")  # One view of the file, even if Gotify is running.
            source = Source(connection, images or file.parent / "images")
            for table, columns in _REQUIRED.items():
                if missing := sorted(columns - source.columns(table)):
                    raise InvalidInput(
                        f"{file} is not a Gotify 2.x database, nor a 3.x one: "
                        f"it has no {table}.{missing[0]}"
                    )
            yield source
    except sqlite3.Error as error:
        raise InvalidInput(f"cannot read {file}: {error}") from None
