"""The highest id that a table ever gave out. It must travel with the rows, or ids would repeat."""

from sqlalchemy import Connection, text


def read_counter(connection: Connection, table: str) -> int:
    if connection.dialect.name == "sqlite":
        statement = "SELECT seq FROM sqlite_sequence WHERE name = :table"
    else:
        statement = "SELECT pg_sequence_last_value(pg_get_serial_sequence(:table, 'id'))"
    return int(connection.scalar(text(statement), {"table": table}) or 0)


def raise_counter(connection: Connection, table: str, at_least: int) -> None:
    """On PostgreSQL a rollback does not undo this."""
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
