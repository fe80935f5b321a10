"""Statements for the hot paths, compiled once and run straight on the driver's cursor.

SQLAlchemy still writes the SQL and converts the values. What is skipped is its work around each
execution, which takes several times as long as SQLite does to answer an indexed query.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sqlalchemy import Dialect, Select, bindparam, insert
from sqlalchemy.orm import Session
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.dml import UpdateBase

from shared.models import Base

Statement = Select[*tuple[Any, ...]] | UpdateBase
Values = Mapping[str, Any]
Rows = list[Any]
Converter = Callable[[Any], Any]


class Compiled:
    def __init__(self, statement: Statement, dialect: Dialect) -> None:
        compiled = statement.compile(dialect=dialect)
        assert isinstance(compiled, SQLCompiler)
        self._sql = str(compiled)
        self._order = compiled.positiontup
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        self._constants = {name: bind.value for name, bind in binds.items() if not bind.required}
        self._to_driver: list[tuple[str, Converter]] = [
            (name, convert)
            for name, bind in binds.items()
            if (convert := bind.type.dialect_impl(dialect).bind_processor(dialect))
        ]
        self._returns_rows = bool(statement.exported_columns)
        self._from_driver: list[tuple[int, Converter]] = [
            (place, convert)
            for place, column in enumerate(statement.exported_columns)
            if (convert := column.type.dialect_impl(dialect).result_processor(dialect, None))
        ]

    def run(self, driver: Any, values: Values) -> Rows:
        cursor = driver.execute(self._sql, self._parameters(values))
        rows: Rows = cursor.fetchall() if self._returns_rows else []
        return [self._converted(row) for row in rows] if self._from_driver else rows

    def run_many(self, driver: Any, many: Iterable[Values]) -> None:
        driver.cursor().executemany(self._sql, [self._parameters(values) for values in many])

    def _parameters(self, values: Values) -> Any:
        named = {**self._constants, **values}
        for name, convert in self._to_driver:
            if named[name] is not None:
                named[name] = convert(named[name])
        return named if self._order is None else [named[name] for name in self._order]

    def _converted(self, row: Iterable[Any]) -> list[Any]:
        values = list(row)
        for place, convert in self._from_driver:
            if values[place] is not None:
                values[place] = convert(values[place])
        return values


class Prepared:
    """Every value that changes must be a `bindparam`. Column defaults are not applied."""

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        self._compiled: dict[str, Compiled] = {}

    def compiled_for(self, dialect: Dialect) -> Compiled:
        if dialect.name not in self._compiled:
            self._compiled[dialect.name] = Compiled(self._statement, dialect)
        return self._compiled[dialect.name]

    def run(self, session: Session, /, **values: Any) -> Rows:
        """Inside a query or a transaction. `database().fetch` needs neither."""
        return self.compiled_for(session.get_bind().dialect).run(driver_of(session), values)

    def run_many(self, session: Session, many: Iterable[Values]) -> None:
        self.compiled_for(session.get_bind().dialect).run_many(driver_of(session), many)


def driver_of(session: Session) -> Any:
    """The sqlite3 or psycopg connection."""
    return session.connection().connection.dbapi_connection


def prepared_insert(model: type[Base]) -> Prepared:
    """Takes every column but `id`."""
    columns: dict[str, Any] = {
        each.name: bindparam(each.name) for each in model.__table__.c if each.name != "id"
    }
    return Prepared(insert(model).values(columns).inline())
