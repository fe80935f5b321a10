"""PostgreSQL: any number of machines, with writers taking turns on an advisory lock."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

import gevent
from sqlalchemy import Connection, create_engine, event, exc
from sqlalchemy.orm import Session

from shared.concurrency import holding, on_event_loop, turns
from shared.database.base import (
    BUSY,
    ENGINE_OPTIONS,
    PATIENCE_SECONDS,
    WAKE_FOLLOWERS,
    Database,
    UnfitDatabase,
    Work,
    revision_of,
)
from shared.database.pipeline import Pipeline
from shared.database.prepared import CHANNEL, Compiled, Rows, Values, driver_of
from shared.errors import BadSetting
from shared.extras import how_to_install

T = TypeVar("T")

_LONG_WORK_SECONDS = 60
_WAKE_UPS = "hearye"
# A process has at most this many connections for sessions, and this many in each `_Fetchers`.
_POOL_SIZE = 4
_FETCHES_AT_ONCE = 2

# Sequences hand out ids before commit. Holding this lock until commit makes id order equal commit
# order, without which a reader that asks for `id > cursor` would skip rows.
_LOCK = f"pg_advisory_xact_lock({int.from_bytes(b'hearye')})"
# A machine that vanishes in the middle of a transaction must not keep the lock, and a wait that
# this side gives up must not stay queued on the server.
_TAKE_TURN = (
    "SELECT set_config('idle_in_transaction_session_timeout', '15s', true), "
    f"set_config('lock_timeout', '{PATIENCE_SECONDS - 0.5}s', true), {_LOCK}"
)

# Whatever the server's, the database's or the role's defaults are.
_SESSION_SETTINGS = (
    # A stricter level would take a writer's snapshot before it has waited for the lock.
    "SET default_transaction_isolation = 'read committed'",
    # Every join here looks up a page of keys. Merging instead reads the other table from its start.
    "SET enable_mergejoin = off",
    # Compiling a query takes longer than any of ours runs.
    "SET jit = off",
)
# A plan that is made without the values expects many rows, so it is kept from reading whole tables.
_PLAN_ONCE = (
    "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; "
    "SET enable_bitmapscan = off; SET enable_hashjoin = off; "
    "SET max_parallel_workers_per_gather = 0"
)
# SQL_ASCII stores UTF-8's bytes as they come.
_WHOLE_ENCODINGS = {"UTF8", "SQL_ASCII"}
# The second is what a role gets when it may use no schema at all.
_MISSING_RIGHTS = {"42501", "3F000"}


class _Fetchers:
    """Connections for `fetch`. A list is pool enough, and costs less than SQLAlchemy's."""

    def __init__(self, connect: Callable[[], Any]) -> None:
        self._connect = connect
        self._turns = turns(_FETCHES_AT_ONCE)
        # Each with a cursor for each statement, which keeps its adapters between runs.
        self._idle: list[tuple[Any, dict[Compiled, Any]]] = []

    def fetch(self, statement: Compiled, values: Values) -> Rows:
        with holding(self._turns, PATIENCE_SECONDS, BUSY):
            driver, cursors = self._take()
            try:
                if statement not in cursors:
                    cursors[statement] = driver.cursor(binary=True)
                rows = statement.run(cursors[statement], values)
                cursors[statement].pgresult.clear()  # Or it would keep its last page in memory.
            except BaseException:
                driver.close()
                raise
            self._idle.append((driver, cursors))
            return rows

    def _take(self) -> tuple[Any, dict[Compiled, Any]]:
        with suppress(IndexError):
            while True:
                driver, cursors = self._idle.pop()
                if not driver.is_broken():
                    return driver, cursors
                driver.close()
        return self._connect(), {}

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[0].close()


class PostgresDatabase(Database):
    def __init__(self, url: str) -> None:
        super().__init__()
        try:
            self.engine = create_engine(
                url,
                pool_size=_POOL_SIZE,
                pool_use_lifo=True,
                max_overflow=0,
                pool_timeout=PATIENCE_SECONDS,
                # Reads need no transaction, and writes begin theirs as they take the lock.
                isolation_level="AUTOCOMMIT",
                connect_args={"connect_timeout": 3, "client_encoding": "utf8"},
                **ENGINE_OPTIONS,
            )
        except ImportError as error:
            raise BadSetting(
                f"PostgreSQL needs a driver; {how_to_install('postgres', 'psycopg[binary]')}"
            ) from error
        self.location = str(self.engine.url.set(drivername="postgresql", query={}))
        self._fetchers = _Fetchers(self._take_from_pool)
        self._plan_once_fetchers = _Fetchers(lambda: self._take_from_pool(_PLAN_ONCE))
        event.listen(self.engine, "do_connect", _connect)
        event.listen(self.engine, "connect", _configure)
        event.listen(self.engine, "checkout", _discard_if_broken)
        event.listen(self.engine, "before_cursor_execute", _send_queued)

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        with self._explaining_rights(), self.engine.begin() as connection:
            connection.exec_driver_sql(f"BEGIN; SELECT {_LOCK}")
            if not revision_of(connection):  # One with data must still be migrated and copied out.
                self._require_unicode(connection)
            yield connection

    def _revision(self) -> int:
        with self._explaining_rights():
            self._read(lambda session: self._require_unicode(session.connection()))
            return super()._revision()

    def _require_unicode(self, connection: Connection) -> None:
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding not in _WHOLE_ENCODINGS:
            raise UnfitDatabase(
                f"{self.location} has the encoding {encoding}, which cannot hold all text; make a "
                "database with `createdb --encoding UTF8 --locale C --template template0`, "
                "and bring any data over with `hearye copy-db`"
            )

    @contextmanager
    def _explaining_rights(self) -> Iterator[None]:
        try:
            yield
        except exc.ProgrammingError as error:
            cause: Any = error.orig
            if cause.sqlstate not in _MISSING_RIGHTS:
                raise
            role = self.engine.dialect.identifier_preparer.quote(self.engine.url.username or "ROLE")
            raise BadSetting(
                f"{self.location}: {cause.diag.message_primary}; have the database's owner run "
                f"`GRANT ALL ON SCHEMA public TO {role}`, and make that role the owner of any "
                "tables that Hearye already has there"
            ) from None

    def listen(self) -> Callable[[float], None]:
        listener: Any = None

        def wait(seconds: float) -> None:
            nonlocal listener
            try:
                if listener is None:
                    # Return at once: whatever was notified before now has been missed.
                    with _deadline(PATIENCE_SECONDS):
                        listener = self._take_from_pool(f"LISTEN {_WAKE_UPS}")
                elif list(listener.notifies(timeout=seconds, stop_after=1)):
                    return
            except Exception:
                if listener is not None:
                    listener.close()
                listener = None
                time.sleep(seconds)

        return wait

    def _take_from_pool(self, set_up: str = "") -> Any:
        """A connection for the caller to keep and close."""
        pooled = self.engine.raw_connection()
        driver: Any = pooled.driver_connection
        pooled.detach()
        if set_up:
            driver.execute(set_up)
        return driver

    def _fetch(self, statement: Compiled, values: Values) -> Rows:
        fetchers = self._plan_once_fetchers if statement.plan_once else self._fetchers
        with _deadline(PATIENCE_SECONDS):
            return fetchers.fetch(statement, values)

    def _read(self, work: Work[T]) -> T:
        with _deadline(PATIENCE_SECONDS), Session(self.engine) as session:
            return work(session)

    def _scan(self, work: Work[T]) -> T:
        with Session(self.engine) as session:
            with _deadline(PATIENCE_SECONDS):
                driver = driver_of(session)
            # The one plan that a prepared statement settles on may read a whole table.
            usual, driver.prepare_threshold = driver.prepare_threshold, None
            try:
                with _deadline(_LONG_WORK_SECONDS):
                    return work(session)
            finally:
                driver.prepare_threshold = usual

    def _write(self, work: Work[T], is_brief: bool, may_start_early: bool) -> T:
        with Session(self.engine, expire_on_commit=False) as session:
            with _deadline(PATIENCE_SECONDS):
                connection = session.connection()
            pipeline = Pipeline(
                connection.connection.dbapi_connection,
                self.engine.dialect,
                first_deadline=_deadline(PATIENCE_SECONDS),
            )
            session.info[CHANNEL] = connection.info[CHANNEL] = pipeline
            with _deadline(_LONG_WORK_SECONDS), pipeline:
                if may_start_early:
                    pipeline.queue_sql("BEGIN")
                    pipeline.queue_sql(_TAKE_TURN)
                else:
                    pipeline.queue_sql(f"BEGIN; {_TAKE_TURN}")
                    pipeline.drain()
                result = work(session)
                session.flush()
                if session.info.get(WAKE_FOLLOWERS):
                    pipeline.queue_sql(f"NOTIFY {_WAKE_UPS}")
                pipeline.commit()
                session.commit()  # This sends nothing, and keeps the session's objects usable.
            return result

    def close(self) -> None:
        super().close()
        self._fetchers.close()
        self._plan_once_fetchers.close()


def _connect(_dialect: object, _record: object, arguments: Any, options: Any) -> Any:
    from shared.database import postgres_connection

    return postgres_connection.Connection.connect(*arguments, **options)


def _send_queued(connection: Connection, *_: object) -> None:
    """A statement that SQLAlchemy runs must not overtake those that are queued."""
    if pipeline := connection.info.get(CHANNEL):
        pipeline.drain()


def _configure(connection: Any, *_: object) -> None:
    connection.execute("; ".join(_SESSION_SETTINGS))


def _discard_if_broken(connection: Any, *_: object) -> None:
    if connection.is_broken():
        raise exc.DisconnectionError


def _deadline(seconds: float) -> AbstractContextManager[None]:
    """Give up on a server that is connected but silent, which no libpq timeout notices."""
    return _interrupt_after(seconds) if on_event_loop() else nullcontext()


@contextmanager
def _interrupt_after(seconds: float) -> Iterator[None]:
    # A gevent.Timeout is not an Exception, so SQLAlchemy discards the connection it interrupts.
    with gevent.Timeout(seconds) as timeout:
        try:
            yield
        except (gevent.Timeout, Exception):
            if timeout.pending:  # Otherwise this is the interruption, or a clean-up that it broke.
                raise
            raise TimeoutError(f"no answer within {seconds} seconds") from None
