"""What SQLite and PostgreSQL each provide."""

import json
import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine, exc, inspect, text
from sqlalchemy.orm import Session

from shared.concurrency import holding
from shared.database.prepared import Compiled, Prepared, Rows, Values
from shared.errors import BadSetting, SchemaOutdated, Unavailable

T = TypeVar("T")
Work = Callable[[Session], T]

# The newest migration. Revisions are numbered so that a service can tell older from newer.
SCHEMA_REVISION = 7

# How long anything waits for the database before it answers 503.
PATIENCE_SECONDS = 5
_SCAN_PATIENCE_SECONDS = 30
SCANS_AT_ONCE = 2
BUSY = "the database is busy; try again shortly"
UNAVAILABLE = "the database is unavailable; try again shortly"

# A transaction sets this key in `session.info` to wake the workers that follow events.
WAKE_FOLLOWERS = "wake_followers"

ENGINE_OPTIONS: dict[str, Any] = {
    "hide_parameters": True,
    "json_serializer": partial(json.dumps, separators=(",", ":")),
}

log = logging.getLogger(__name__)


class UnfitDatabase(BadSetting):
    """The services cannot run on it, though its data may still be copied out."""

    status = 503


class Database(ABC):
    engine: Engine
    # Which database this is, for a person to read: a path, or a URL with no password.
    location: str

    def __init__(self) -> None:
        self._write_turn = threading.Lock()
        self._scan_turns = threading.Semaphore(SCANS_AT_ONCE)
        self._schema_checked = False
        self._last_failure = ""

    def fetch(self, statement: Prepared, /, **values: Any) -> Rows:
        """One quick read, with no session."""
        compiled = statement.compiled_for(self.engine.dialect)
        return self._guarded(lambda: self._fetch(compiled, values))

    def read(self, work: Work[T]) -> T:
        return self._guarded(lambda: self._read(work))

    def scan(self, work: Work[T]) -> T:
        """A read that may take long. Few run at once, so that quick ones always find room."""
        with holding(self._scan_turns, _SCAN_PATIENCE_SECONDS, BUSY):
            return self._guarded(lambda: self._scan(work))

    def write(self, work: Work[T], is_brief: bool = False, may_start_early: bool = False) -> T:
        """Brief work may run on the event loop, which is faster. Its commit never does.

        Work that may start early saves a round trip: the request for the lock travels with its
        first statements. They run under the lock, but the code before their answer may not.
        """
        with holding(self._write_turn, PATIENCE_SECONDS, BUSY):
            return self._guarded(lambda: self._write(work, is_brief, may_start_early))

    def check_schema(self) -> None:
        """Raise `SchemaOutdated` on an older schema. A newer one only adds, so it is fine."""
        self.read(lambda session: None)

    @contextmanager
    def locked(self) -> Iterator[Connection]:
        """For commands: a long transaction that excludes other writers, on a schema of any age."""
        try:
            with self._locked() as connection:
                yield connection
        except Exception as error:
            if not self._is_outage(error):
                raise
            raise Unavailable(f"cannot use the database: {self._describe(error)}") from error

    @abstractmethod
    def listen(self) -> Callable[[float], None]:
        """A function that waits until some writer commits an event, or for that many seconds."""

    def close(self) -> None:
        self.engine.dispose()

    @abstractmethod
    def _locked(self) -> AbstractContextManager[Connection]: ...

    @abstractmethod
    def _fetch(self, statement: Compiled, values: Values) -> Rows: ...

    @abstractmethod
    def _read(self, work: Work[T]) -> T: ...

    @abstractmethod
    def _scan(self, work: Work[T]) -> T: ...

    @abstractmethod
    def _write(self, work: Work[T], is_brief: bool, may_start_early: bool) -> T: ...

    def _revision(self) -> int:
        return self._read(lambda session: revision_of(session.connection()))

    def _guarded(self, operation: Callable[[], T]) -> T:
        try:
            if not self._schema_checked:
                self._require_current_schema()
            result = operation()
        except Exception as error:
            if not self._is_outage(error):
                raise
            if (cause := self._describe(error)) != self._last_failure:
                log.error("database: %s", cause)
            self._last_failure = cause
            raise Unavailable(UNAVAILABLE) from error
        self._last_failure = ""
        return result

    def _is_outage(self, error: Exception) -> bool:
        """Whether the database is at fault, as opposed to the statement or the code."""
        driver, cause = self.engine.dialect.loaded_dbapi, getattr(error, "orig", error)
        if isinstance(cause, (driver.IntegrityError, driver.DataError, driver.ProgrammingError)):
            return False
        return isinstance(cause, (driver.Error, exc.TimeoutError, OSError))

    def _describe(self, error: Exception) -> str:
        """An outage in one line, for the operator."""
        return " ".join(str(getattr(error, "orig", error)).split())

    def _require_current_schema(self) -> None:
        if (revision := self._revision()) < SCHEMA_REVISION:
            found = f"is at revision {revision}" if revision else "has not been created"
            raise SchemaOutdated(
                f"the database schema {found} and this version needs revision {SCHEMA_REVISION}; "
                "run `hearye migrate`"
            )
        self._schema_checked = True


def revision_of(connection: Connection) -> int:
    """The last migration that ran, or 0."""
    if not inspect(connection).has_table("alembic_version"):
        return 0
    return int(connection.scalar(text("SELECT version_num FROM alembic_version")) or 0)
