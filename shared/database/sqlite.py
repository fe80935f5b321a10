"""SQLite: one file in WAL mode, synced at every commit, with writers taking turns."""

import fcntl
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from gevent import monkey
from sqlalchemy import Connection, create_engine
from sqlalchemy.orm import Session

from shared.concurrency import BlockingCalls
from shared.database.base import (
    BUSY,
    ENGINE_OPTIONS,
    PATIENCE_SECONDS,
    WAKE_FOLLOWERS,
    Database,
    Work,
)
from shared.database.doorbell import Doorbell
from shared.database.prepared import Compiled, Rows, Values, driver_of
from shared.errors import Unavailable

T = TypeVar("T")

_thread_sleep = monkey.get_original("time", "sleep")


class SQLiteDatabase(Database):
    def __init__(self, url: str) -> None:
        super().__init__()
        self.path = Path(url.removeprefix("sqlite:///")).resolve()
        # Connections are cheap and never wait for each other, so the pool has no ceiling.
        self.engine = create_engine(
            f"sqlite:///{self.path}", creator=self._connect, max_overflow=-1, **ENGINE_OPTIONS
        )
        self._idle: list[sqlite3.Connection] = []
        self._doorbell = Doorbell(self._beside("wake"))
        self._writer = BlockingCalls(threads=1)
        self._scanners = BlockingCalls(threads=2)

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not self.path.exists():
            self.path.touch(mode=0o600)
        with self._file_lock(patience=3600), self.engine.connect() as connection:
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

    def _write(self, work: Work[T]) -> T:
        def commit() -> T:
            with (
                self._file_lock(PATIENCE_SECONDS),
                Session(self.engine, expire_on_commit=False) as session,
            ):
                driver_of(session).execute("BEGIN IMMEDIATE")
                result = work(session)
                session.commit()
            if session.info.get(WAKE_FOLLOWERS):
                self._doorbell.ring()
            return result

        return self._writer.run(commit)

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

    @contextmanager
    def _file_lock(self, patience: float) -> Iterator[None]:
        """Held until commit returns, so it covers the checkpoint that a commit may run.

        SQLite's own write lock does not, and up to 3.51.2 a write that meets a checkpoint from
        another connection can corrupt the file.
        """
        deadline = time.monotonic() + patience
        while True:
            try:
                fcntl.flock(self._lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise Unavailable(BUSY) from None
                _thread_sleep(0.0005)
        try:
            yield
        finally:
            fcntl.flock(self._lock_file, fcntl.LOCK_UN)

    @cached_property
    def _lock_file(self) -> int:
        return os.open(self._beside("lock"), os.O_RDONLY | os.O_CREAT, 0o644)

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(f"{self.path.name}-{suffix}")

    def close(self) -> None:
        super().close()
        while self._idle:
            self._idle.pop().close()
        if "_lock_file" in vars(self):
            os.close(vars(self).pop("_lock_file"))
