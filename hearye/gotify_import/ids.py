"""Choosing ids: Gotify's own where they are free, and otherwise new ones above all others.

Ids are never drawn from the database's counters, which on PostgreSQL a dry run could not put back.
"""

from collections.abc import Container

from sqlalchemy import Connection

from hearye.transfer.id_counters import raise_counter, read_counter


class Ids:
    def __init__(
        self, connection: Connection, table: str, source_highest: int, taken: Container[int] | None
    ) -> None:
        """`taken` holds the ids not to use. None means every id that the table ever gave out."""
        self._connection, self._table = connection, table
        counter = read_counter(connection, table)
        self._taken = range(counter + 1) if taken is None else taken
        self._highest = max(counter, source_highest)

    def is_free(self, source_id: int) -> bool:
        return source_id not in self._taken

    def choose(self, source_id: int, keep: bool = True) -> int:
        if keep and self.is_free(source_id):
            return source_id
        self._highest += 1
        return self._highest

    def settle(self) -> None:
        """Raise the table's counter past every id that Gotify or this import gave out."""
        raise_counter(self._connection, self._table, self._highest)
