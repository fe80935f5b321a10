"""Statements for the hot paths, compiled once and run straight on the driver's cursor.

SQLAlchemy still writes the SQL. What is skipped is its work around each execution, which takes
several times as long as SQLite does to answer an indexed query.
"""

from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Dialect, Select, bindparam, insert
from sqlalchemy.orm import Session
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.dml import UpdateBase
from sqlalchemy.types import TypeEngine

from shared.models import Base
from shared.models.base import UTCTime

Statement = Select[*tuple[Any, ...]] | UpdateBase
Values = Mapping[str, Any]
Rows = list[Any]
Converter = Callable[[Any], Any]
# Gives a queued statement's rows, and waits for them if they have not come yet.
Answer = Callable[[], Rows]

# The key under which a transaction keeps its `Channel` in `session.info`.
CHANNEL = "channel"

# These convert as `UTCTime` does, without its layers of calls. Nearly every row has a time.
_TIME_WRITERS: dict[str, Converter] = {
    "sqlite": lambda time: time.astimezone(UTC).isoformat(" ", "microseconds")[:-6],
    "postgresql": lambda time: time.astimezone(UTC).replace(tzinfo=None),
}
_TIME_READERS: dict[str, Converter] = {
    "sqlite": lambda text: datetime.fromisoformat(text + "Z"),
    "postgresql": lambda time: datetime.combine(time, time.time(), UTC),
}


def _writer(kind: TypeEngine[Any], dialect: Dialect) -> Converter | None:
    if isinstance(kind, UTCTime):
        return _TIME_WRITERS[dialect.name]
    return kind.dialect_impl(dialect).bind_processor(dialect)


def _reader(kind: TypeEngine[Any], dialect: Dialect) -> Converter | None:
    if isinstance(kind, UTCTime):
        return _TIME_READERS[dialect.name]
    return kind.dialect_impl(dialect).result_processor(dialect, None)


class Compiled:
    def __init__(self, statement: Statement, dialect: Dialect, plan_once: bool = False) -> None:
        compiled = statement.compile(dialect=dialect)
        assert isinstance(compiled, SQLCompiler)
        self.sql, self.plan_once = str(compiled), plan_once
        self._order = compiled.positiontup
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        self._constants = {name: bind.value for name, bind in binds.items() if not bind.required}
        self._to_driver = [
            (name, convert)
            for name, bind in binds.items()
            if (convert := _writer(bind.type, dialect))
        ]
        self._returns_rows = bool(statement.exported_columns)
        self._from_driver = [
            (place, convert)
            for place, column in enumerate(statement.exported_columns)
            if (convert := _reader(column.type, dialect))
        ]

    def run(self, driver: Any, values: Values) -> Rows:
        return self.rows_of(driver.execute(self.sql, self.parameters(values)))

    def run_many(self, driver: Any, many: Iterable[Values]) -> None:
        driver.cursor().executemany(self.sql, [self.parameters(values) for values in many])

    def parameters(self, values: Values) -> Any:
        named = {**self._constants, **values}
        for name, convert in self._to_driver:
            if named[name] is not None:
                named[name] = convert(named[name])
        return named if self._order is None else [named[name] for name in self._order]

    def rows_of(self, cursor: Any) -> Rows:
        rows: Rows = cursor.fetchall() if self._returns_rows else []
        if not (rows and self._from_driver):
            return rows
        # By column, because most of those that need converting hold only nulls.
        columns: list[Any] = list(zip(*rows, strict=False))
        for place, convert in self._from_driver:
            column = columns[place]
            if column[0] is not None or column.count(None) < len(rows):
                columns[place] = [None if each is None else convert(each) for each in column]
        return list(zip(*columns, strict=False))


class Channel:
    """How a session's prepared statements reach the database. This one runs each at once."""

    def __init__(self, driver: Any, dialect: Dialect) -> None:
        self.driver, self.dialect = driver, dialect

    def queue(self, statement: Compiled, values: Values) -> Answer:
        rows = statement.run(self.driver, values)
        return lambda: rows

    def queue_many(self, statement: Compiled, many: Iterable[Values]) -> None:
        statement.run_many(self.driver, many)


class Prepared:
    """Every value that changes must be a `bindparam`. Column defaults are not applied.

    PostgreSQL plans a statement with a LIMIT again at every run, which can take longer than the
    run. With `plan_once`, `fetch` has it keep one plan, made without the values. Use that only
    where the statement leaves one index to choose, since the plan must suit every user.
    """

    def __init__(self, statement: Statement, plan_once: bool = False) -> None:
        self._statement, self._plan_once = statement, plan_once
        self._compiled: dict[str, Compiled] = {}

    def compiled_for(self, dialect: Dialect) -> Compiled:
        if dialect.name not in self._compiled:
            self._compiled[dialect.name] = Compiled(self._statement, dialect, self._plan_once)
        return self._compiled[dialect.name]

    def run(self, session: Session, /, **values: Any) -> Rows:
        """Inside a query or a transaction. `database().fetch` needs neither."""
        return self.queue(session, **values)()

    def queue(self, session: Session, /, **values: Any) -> Answer:
        """Like `run`, but a transaction on PostgreSQL sends it with the statements that follow.

        They go in order, in one round trip, when an answer is needed or at the commit. That is
        also when an error is raised.
        """
        channel = _channel_of(session)
        return channel.queue(self.compiled_for(channel.dialect), values)

    def run_many(self, session: Session, many: Iterable[Values]) -> None:
        """It has no answer to wait for, so it is queued."""
        channel = _channel_of(session)
        channel.queue_many(self.compiled_for(channel.dialect), many)


def _channel_of(session: Session) -> Channel:
    return session.info.get(CHANNEL) or Channel(driver_of(session), session.get_bind().dialect)


def driver_of(session: Session) -> Any:
    """The sqlite3 or psycopg connection."""
    return session.connection().connection.dbapi_connection


def prepared_insert(model: type[Base]) -> Prepared:
    """Takes every column but `id`."""
    columns: dict[str, Any] = {
        each.name: bindparam(each.name) for each in model.__table__.c if each.name != "id"
    }
    return Prepared(insert(model).values(columns).inline())
