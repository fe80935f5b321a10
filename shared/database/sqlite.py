"""SQLite: one file in WAL mode, synced at every commit, with writers taking turns."""

import importlib
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection, create_engine
from sqlalchemy.orm import Session

from shared.concurrency import BlockingCalls
from shared.database.base import (
    ENGINE_OPTIONS,
    PATIENCE_SECONDS,
    SCANS_AT_ONCE,
    WAKE_FOLLOWERS,
    Database,
    UnfitDatabase,
    Work,
)
from shared.database.doorbell import Doorbell
from shared.database.file_lock import file_lock
from shared.database.prepared import CHANNEL, Channel, Compiled, Rows, Values
from shared.errors import SchemaOutdated, Unavailable
from shared.extras import how_to_install

T = TypeVar("T")

# The first with RETURNING. RHEL 9 and Debian 11 have 3.34.
_OLDEST_VERSION = (3, 35)


def sqlite_driver() -> Any:
    """Python's own module, unless its SQLite is too old and the `sqlite` extra has a newer one.

    Open Hearye's database with nothing else: two SQLites in one process undo each other's locks.
    """
    if sqlite3.sqlite_version_info < _OLDEST_VERSION:
        with suppress(ImportError):
            return importlib.import_module("pysqlite3.dbapi2")
    return sqlite3


class SQLiteDatabase(Database):
    def __init__(self, url: str) -> None:
        super().__init__()
        self.path = Path(url.removeprefix("sqlite:///")).resolve()
        self.location = str(self.path)
        self._driver = sqlite_driver()
        # Connections are cheap and never wait for each other, so the pool has no ceiling.
        self.engine = create_engine(
            f"sqlite:///{self.path}",
            module=self._driver,
            creator=self._connect,
            max_overflow=-1,
            pool_use_lifo=True,
            **ENGINE_OPTIONS,
        )
        self._idle: list[sqlite3.Connection] = []
        self._for_writes: Connection | None = None
        self._doorbell = Doorbell(Path(f"{self.path}-wake"))
        self._writer = BlockingCalls(threads=1)
        self._scanners = BlockingCalls(threads=SCANS_AT_ONCE)

    def require_file(self) -> None:
        """The default path is relative, so a missing file most often means the wrong folder."""
        if not self.path.exists():
            raise SchemaOutdated(
                f"there is no database at {self.path}; set DATA_DIR or DATABASE_URL to where your "
                "data is, or run `hearye migrate` to start an empty one"
            )

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        self._create_file()
        with file_lock(self.path, patience=3600), self.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _create_file(self) -> None:
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(mode=0o600)
        except OSError as error:
            raise Unavailable(
                f"cannot make {self.path}: {error.strerror}; "
                "set DATA_DIR or DATABASE_URL to a place that this user can write"
            ) from None

    def _describe(self, error: Exception) -> str:
        cause = super()._describe(error)
        # Every other failure is a subclass of this one.
        if type(getattr(error, "orig", error)) is not self._driver.DatabaseError:
            return cause
        return (
            f"{self.path} is damaged ({cause}); stop Hearye, move {self.path.name}* out of that "
            "folder, and run `hearye restore` with a backup"
        )

    def listen(self) -> Callable[[float], None]:
        return self._doorbell.listen()

    def _revision(self) -> int:
        self.require_file()
        if self._driver.sqlite_version_info < _OLDEST_VERSION:
            raise UnfitDatabase(
                f"this Python has SQLite {self._driver.sqlite_version}, and Hearye needs 3.35 or "
                f"newer; {how_to_install('sqlite', 'pysqlite3')}"
            )
        return super()._revision()

    def _fetch(self, statement: Compiled, values: Values) -> Rows:
        # A list is pool enough, and costs less than the query.
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._connect()
        try:
            return statement.run(connection, values)
        finally:
            self._idle.append(connection)

    def _read(self, work: Work[T]) -> T:
        # In WAL mode a reader waits for nobody, and an indexed read costs less than a thread.
        with Session(self.engine) as session:
            return work(session)

    def _scan(self, work: Work[T]) -> T:
        return self._scanners.run(lambda: self._read(work))

    def _write(self, work: Work[T], is_brief: bool, may_start_early: bool) -> T:
        with file_lock(self.path, PATIENCE_SECONDS), self._transaction() as (session, driver):

            def work_and_flush() -> T:
                result = work(session)
                session.flush()
                return result

            def work_and_commit() -> T:
                result = work_and_flush()
                driver.commit()
                return result

            if is_brief:
                result = work_and_flush()
                self._writer.run(driver.commit)
            else:
                result = self._writer.run(work_and_commit)
        if session.info.get(WAKE_FOLLOWERS):
            self._doorbell.ring()
        return result

    @contextmanager
    def _transaction(self) -> Iterator[tuple[Session, sqlite3.Connection]]:
        """Writes take turns, so they all use one connection, whose cache stays valid."""
        connection, self._for_writes = self._for_writes or self._connect_for_writes(), None
        driver: Any = connection.connection.dbapi_connection
        info = {CHANNEL: Channel(driver, self.engine.dialect)}
        try:
            with Session(connection, expire_on_commit=False, info=info) as session:
                self._begin(driver)
                yield session, driver
                if session.in_transaction():
                    session.commit()  # This writes nothing, and keeps its objects usable.
        except Exception:
            driver.rollback()
            self._for_writes = connection
            raise
        except BaseException:  # The thread may still be using it.
            connection.invalidate()
            raise
        self._for_writes = connection

    def _connect_for_writes(self) -> Connection:
        connection = self.engine.connect()
        connection.detach()
        connection.exec_driver_sql("PRAGMA busy_timeout=0")
        connection.commit()
        return connection

    def _begin(self, driver: sqlite3.Connection) -> None:
        """With the file lock held, only another program can be in the way: wait in a thread."""
        with suppress(self._driver.OperationalError):
            driver.execute("BEGIN IMMEDIATE")
            return
        driver.execute(f"PRAGMA busy_timeout={PATIENCE_SECONDS * 1000}")
        try:
            self._writer.run(lambda: driver.execute("BEGIN IMMEDIATE"))
        finally:
            driver.execute("PRAGMA busy_timeout=0")

    def _connect(self) -> sqlite3.Connection:
        connection: sqlite3.Connection = self._driver.connect(
            f"{self.path.as_uri()}?mode=rw",
            uri=True,
            timeout=PATIENCE_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        connection.execute("PRAGMA synchronous=FULL")
        connection.execute("PRAGMA foreign_keys=ON")
        connection.execute("PRAGMA journal_size_limit=67108864")
        # The built-in one lowers ASCII only.
        connection.create_function("lower", 1, lambda text: text and text.lower())
        return connection

    def close(self) -> None:
        super().close()
        if self._for_writes:
            self._for_writes.close()
            self._for_writes = None
        while self._idle:
            self._idle.pop().close()
