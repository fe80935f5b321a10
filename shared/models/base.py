"""Column types and conventions that behave the same on SQLite and PostgreSQL."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    text,
)
from sqlalchemy.orm import DeclarativeBase, MappedColumn, mapped_column

MAX_ID = 2**63 - 1

# SQLite only auto-increments a column declared INTEGER, which there holds 64 bits too.
_INTEGER = BigInteger().with_variant(Integer(), "sqlite")

# Without this SQLite gives a deleted row's id to the next row.
NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


class UTCTime(TypeDecorator[datetime]):
    """Aware in Python and plain UTC in the database, so no session's time zone matters."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and datetime.combine(value, value.time(), UTC)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map = {
        int: _INTEGER,
        str: Text(),
        datetime: UTCTime(),
        dict[str, Any]: JSON(none_as_null=True),
        list[int]: JSON(),
    }


def belongs_to(column: str, **options: Any) -> MappedColumn[Any]:
    """A reference to the row that this one is deleted with."""
    return mapped_column(_INTEGER, ForeignKey(column, ondelete="CASCADE"), **options)


def partial_index(name: str, *columns: str, where: str, unique: bool = False) -> Index:
    return Index(
        name, *columns, unique=unique, sqlite_where=text(where), postgresql_where=text(where)
    )
