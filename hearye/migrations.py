"""Bringing a database's schema up to date."""

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from hearye import BUNDLED
from shared.database.base import SCHEMA_REVISION, Database, revision_of


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(BUNDLED / "alembic").replace("%", "%%"))
    return config


def migrate(database: Database) -> int:
    """All or nothing, under the write lock. Returns the revision that it found."""
    with database.locked() as connection:
        return upgrade(connection)


def upgrade(connection: Connection) -> int:
    if (found := revision_of(connection)) < SCHEMA_REVISION:
        command.upgrade(alembic_config(connection), "head")
    return found
