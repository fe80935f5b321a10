"""SQLite: one file in WAL mode, synced at every commit, with writers taking turns."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from sqlalchemy import Connection, create_engine
from sqlalchemy.orm import Session

from shared.concurrency import BlockingCalls
from shared.database.base import (
    ENGINE_OPTIONS,
    PATIENCE_SECONDS,
    SCANS_AT_ONCE,
    WAKE_FOLLOWERS,
    Database,
    Work,
)
from shared.database.doorbell import Doorbell
from shared.database.file_lock import file_lock
from shared.database.prepared import Compiled, Rows, Values, driver_of

T = TypeVar("T")


class SQLiteDatabase(Database):
    def __init__(self, url: str) -> None:
        super().__init__()
        self.path = Path(url.removeprefix("sqlite:///")).resolve()
        # Connections are cheap and never wait for each other, so the pool has no ceiling.
        self.engine = create_engine(
            f"sqlite:///{self.path}",
            creator=self._connect,
            max_overflow=-1,
            pool_use_lifo=True,
            **ENGINE_OPTIONS,
        )
        self._idle: list[sqlite3.Connection] = []
        self._doorbell = Doorbell(Path(f"{self.path}-wake"))
        self._writer = BlockingCalls(threads=1)
        self._scanners = BlockingCalls(threads=SCANS_AT_ONCE)

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self.path.exists():
            self.path.touch(mode=0o600)
        with file_lock(self.path, patience=3600), self.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def listen(self) -> Callable[[float], None]:
        return self._doorbell.listen()

    def _revision(self) -> int:
        return super()._revision() if self.path.exists() else 0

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

    def _write(self, work: Work[T], is_brief: bool) -> T:
        with (
            file_lock(self.path, PATIENCE_SECONDS),
            Session(self.engine, expire_on_commit=False) as session,
        ):
            self._begin(driver_of(session))
            result = work(session) if is_brief else self._writer.run(lambda: work(session))
            self._writer.run(session.commit)
        if session.info.get(WAKE_FOLLOWERS):
            self._doorbell.ring()
        return result

    def _begin(self, driver: sqlite3.Connection) -> None:
        """With the file lock held, only another program can be in the way; wait for it off loop."""
        driver.execute("PRAGMA busy_timeout=0")
        with suppress(sqlite3.OperationalError):
            driver.execute("BEGIN IMMEDIATE")
        driver.execute(f"PRAGMA busy_timeout={PATIENCE_SECONDS * 1000}")
        if not driver.in_transaction:
            self._writer.run(lambda: driver.execute("BEGIN IMMEDIATE"))

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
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
        while self._idle:
            self._idle.pop().close()
