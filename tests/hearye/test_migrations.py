from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from hearye.migrations import alembic_config, migrate
from shared.database import open_database
from shared.database.base import SCHEMA_REVISION
from shared.models import Base
from shared.setting_types import database_url as full_url


def describe(connection):
    """What alembic's comparison leaves out: keys, partial indexes and SQLite's table options."""
    inspector = inspect(connection)
    is_sqlite = connection.dialect.name == "sqlite"
    indexes = (
        "sql FROM sqlite_master WHERE type = 'index'"
        if is_sqlite
        else "indexdef FROM pg_indexes WHERE schemaname = 'public'"
    )
    options = (
        "SELECT name, sql LIKE '%AUTOINCREMENT%', sql LIKE '%WITHOUT ROWID%' "
        "FROM sqlite_master WHERE type = 'table'"
    )
    return (
        {name: inspector.get_pk_constraint(name) for name in Base.metadata.tables},
        set(connection.scalars(text(f"SELECT {indexes}"))),
        set(connection.execute(text(options))) if is_sqlite else None,
    )


def test_the_migrations_produce_exactly_the_models(database_url):
    with (
        closing(open_database(full_url(database_url))) as database,
        database.locked() as connection,
    ):
        context = MigrationContext.configure(connection, opts={"compare_server_default": True})
        assert compare_metadata(context, Base.metadata) == []
        migrated = describe(connection)
        Base.metadata.drop_all(connection)
        Base.metadata.create_all(connection)
        assert describe(connection) == migrated


def test_the_services_know_the_newest_revision():
    assert int(ScriptDirectory.from_config(alembic_config()).get_current_head()) == SCHEMA_REVISION


def test_simultaneous_migrations_take_turns(empty_database_url):
    def run(_):
        with closing(open_database(full_url(empty_database_url))) as database:
            return migrate(database)

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(run, range(3))) == [0, SCHEMA_REVISION, SCHEMA_REVISION]


def test_sqlite_syncs_every_commit_to_a_write_ahead_log(new_database):
    with closing(open_database(new_database("sqlite"))) as database:
        pragmas = ("journal_mode", "synchronous", "foreign_keys")
        found = database.write(
            lambda session: [session.scalar(text(f"PRAGMA {each}")) for each in pragmas]
        )
    assert found == ["wal", 2, 1]
