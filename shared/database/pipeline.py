"""A PostgreSQL transaction's statements, held back so that several share a round trip."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import Any

from sqlalchemy import Dialect

from shared.database.prepared import Answer, Channel, Compiled, Rows, Values


class Pipeline(Channel):
    """Used as a context manager. `first_deadline` bounds the trip that waits for the write lock.

    Once in psycopg's pipeline mode it stays there for as long as it can. Leaving sends a last
    message that stops the server's `idle_in_transaction_session_timeout` until the next statement,
    and a process that stalled then would keep the lock.
    """

    def __init__(
        self, driver: Any, dialect: Dialect, first_deadline: AbstractContextManager[None]
    ) -> None:
        super().__init__(driver, dialect)
        self._deadline = first_deadline
        self._unsent: list[tuple[Callable[[str, Any], object], str, Any]] = []
        self._leaving = ExitStack()
        self._mode: Any = None

    def __enter__(self) -> "Pipeline":
        return self

    def __exit__(self, *error: Any) -> None:
        self._unsent, self._mode = [], None
        self._leaving.__exit__(*error)

    def queue_sql(self, sql: str, parameters: Any = None) -> Any:
        """Returns the cursor that will hold its rows."""
        cursor = self.driver.cursor()
        self._unsent.append((cursor.execute, sql, parameters))
        return cursor

    def queue(self, statement: Compiled, values: Values) -> Answer:
        cursor = self.queue_sql(statement.sql, statement.parameters(values))

        def answer() -> Rows:
            if cursor.pgresult is None:
                self._send(together=True, then_leave=False)
            return statement.rows_of(cursor)

        return answer

    def queue_many(self, statement: Compiled, many: Iterable[Values]) -> None:
        parameters = [statement.parameters(values) for values in many]
        self._unsent.append((self.driver.cursor().executemany, statement.sql, parameters))

    def drain(self) -> None:
        """Run what is queued, and leave the connection ready for an ordinary statement."""
        self._send(together=False, then_leave=True)

    def commit(self) -> None:
        """The server skips whatever follows a statement that fails, this COMMIT included."""
        self.queue_sql("COMMIT")
        self._send(together=True, then_leave=True)

    def _send(self, together: bool, then_leave: bool) -> None:
        unsent, self._unsent = self._unsent, []
        deadline, self._deadline = self._deadline, nullcontext()
        with deadline:
            if together and len(unsent) > 1 and not self._mode:
                self._mode = self._leaving.enter_context(self.driver.pipeline())
            for execute, sql, parameters in unsent:
                execute(sql, parameters)
            if self._mode and then_leave:
                self._mode = None
                self._leaving.close()
            elif self._mode:
                self._mode.sync()
