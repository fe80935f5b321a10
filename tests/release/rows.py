"""A database's rows, read without Hearye's models, and alike from SQLite and PostgreSQL."""

from contextlib import contextmanager

from sqlalchemy import MetaData, create_engine, select


@contextmanager
def reflected(url):
    """A transaction, and the tables by name."""
    engine = create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    try:
        with engine.begin() as connection:
            (metadata := MetaData()).reflect(connection)
            yield connection, metadata.tables
    finally:
        engine.dispose()


def read_rows(url):
    """Each table's rows, by primary key."""
    with reflected(url) as (connection, tables):
        return {
            name: {
                tuple(row[column.name] for column in table.primary_key): dict(row)
                for row in connection.execute(select(table)).mappings()
            }
            for name, table in tables.items()
            if name != "alembic_version"
        }
