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
from shared.database.base import ENGINE_OPTIONS, PATIENCE_SECONDS, WAKE_FOLLOWERS, Database, Work
from shared.database.prepared import Compiled, Rows, Values
from shared.errors import BadSetting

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
                "DATABASE_URL names PostgreSQL; install Hearye with its `postgres` extra"
            ) from error
        event.listen(self.engine, "connect", _configure)
        event.listen(self.engine, "checkout", _discard_if_broken)

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            connection.exec_driver_sql(f"BEGIN; SELECT {_LOCK}")
            yield connection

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
                session.connection()
            with _deadline(_LONG_WORK_SECONDS):
                return work(session)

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
    # Every join here looks up a page of keys. Merging instead reads the other table from its start.
    connection.execute("SET enable_mergejoin = off")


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
