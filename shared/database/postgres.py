"""PostgreSQL: any number of machines, with writers taking turns on an advisory lock."""

import select
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from typing import Any, TypeVar

import gevent
from gevent import monkey
from sqlalchemy import Connection, create_engine, event, exc
from sqlalchemy.orm import Session

from shared.concurrency import on_event_loop
from shared.database.base import (
    ENGINE_OPTIONS,
    PATIENCE_SECONDS,
    WAKE_FOLLOWERS,
    Database,
    UnfitDatabase,
    Work,
    revision_of,
)
from shared.database.prepared import Compiled, Rows, Values, driver_of
from shared.errors import BadSetting
from shared.extras import how_to_install

T = TypeVar("T")

_LONG_WORK_SECONDS = 60
_CHANNEL = "hearye"
_poll = monkey.get_original("select", "poll")

# Sequences hand out ids before commit. Holding this lock until commit makes id order equal commit
# order, without which a reader that asks for `id > cursor` would skip rows.
_LOCK = f"pg_advisory_xact_lock({int.from_bytes(b'hearye')})"
# A machine that vanishes in the middle of a transaction must not keep the lock, and a wait that
# this side gives up must not stay queued on the server.
_TAKE_TURN = (
    "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '15s'; "
    f"SET LOCAL lock_timeout = '{PATIENCE_SECONDS - 0.5}s'; SELECT {_LOCK}"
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
# SQL_ASCII stores UTF-8's bytes as they come.
_WHOLE_ENCODINGS = {"UTF8", "SQL_ASCII"}
# The second is what a role gets when it may use no schema at all.
_MISSING_RIGHTS = {"42501", "3F000"}


class PostgresDatabase(Database):
    def __init__(self, url: str) -> None:
        super().__init__()
        try:
            self.engine = create_engine(
                url,
                pool_size=8,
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
        event.listen(self.engine, "connect", _configure)
        event.listen(self.engine, "checkout", _discard_if_broken)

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
                    listener = self._open_listener()
                elif list(listener.notifies(timeout=seconds, stop_after=1)):
                    return
            except Exception:
                if listener is not None:
                    listener.close()
                listener = None
                time.sleep(seconds)

        return wait

    def _open_listener(self) -> Any:
        with _deadline(PATIENCE_SECONDS):
            pooled = self.engine.raw_connection()
            listener: Any = pooled.driver_connection
            pooled.detach()
            listener.execute(f"LISTEN {_CHANNEL}")
        return listener

    def _fetch(self, statement: Compiled, values: Values) -> Rows:
        with _deadline(PATIENCE_SECONDS), closing(self.engine.raw_connection()) as pooled:
            try:
                return statement.run(pooled.dbapi_connection, values)
            except BaseException:
                pooled.invalidate()
                raise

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

    def _write(self, work: Work[T], is_brief: bool) -> T:
        with Session(self.engine, expire_on_commit=False) as session:
            with _deadline(PATIENCE_SECONDS):
                session.connection().exec_driver_sql(_TAKE_TURN)
            with _deadline(_LONG_WORK_SECONDS):
                result = work(session)
                if session.info.get(WAKE_FOLLOWERS):
                    session.connection().exec_driver_sql(f"NOTIFY {_CHANNEL}")
                session.commit()
            return result


def _configure(connection: Any, *_: object) -> None:
    connection.execute("; ".join(_SESSION_SETTINGS))


def _discard_if_broken(connection: Any, *_: object) -> None:
    """A server says nothing to an idle connection but goodbye, so this needs no ping."""
    if not connection.closed:
        poller = _poll()
        poller.register(connection.fileno(), select.POLLIN)
        if not poller.poll(0):
            return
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
