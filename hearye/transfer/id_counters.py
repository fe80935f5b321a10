"""Each table's counter: the highest id that it ever gave out.

It is copied with the rows, or the target would give out the ids of deleted rows again.
"""

from sqlalchemy import Connection, text


def read_counter(connection: Connection, table: str) -> int:
    if connection.dialect.name == "sqlite":
        statement = "SELECT seq FROM sqlite_sequence WHERE name = :table"
    else:
        statement = "SELECT pg_sequence_last_value(pg_get_serial_sequence(:table, 'id'))"
    return int(connection.scalar(text(statement), {"table": table}) or 0)


def raise_counter(connection: Connection, table: str, at_least: int) -> None:
    """Raise the counter if it is lower. On PostgreSQL a rollback does not undo this."""
    if at_least <= read_counter(connection, table):
        return
    values = {"table": table, "value": at_least}
    if connection.dialect.name == "sqlite":
        connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :table"), values)
        connection.execute(text("INSERT INTO sqlite_sequence VALUES (:table, :value)"), values)
    else:
        connection.execute(
            text("SELECT setval(pg_get_serial_sequence(:table, 'id'), :value)"), values
        )
