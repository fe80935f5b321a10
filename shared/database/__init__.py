"""Reading and writing the running app's database."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from flask import g
from sqlalchemy.orm import Session

from shared.database.base import Database
from shared.database.postgres import PostgresDatabase
from shared.database.sqlite import SQLiteDatabase
from shared.runtime import per_app, settings

P = ParamSpec("P")
T = TypeVar("T")


def open_database(url: str) -> Database:
    return SQLiteDatabase(url) if url.startswith("sqlite") else PostgresDatabase(url)


@per_app
def database() -> Database:
    return open_database(settings().database_url)


def query(read: Callable[Concatenate[Session, P], T]) -> Callable[P, T]:
    """Give a function a session for reading, which it holds only while it runs."""

    @functools.wraps(read)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        return database().read(lambda session: read(session, *args, **kwargs))

    return run


def transaction(write: Callable[Concatenate[Session, P], T]) -> Callable[P, T]:
    """Run a function as one transaction, which is on disk by the time the call returns.

    One transaction runs at a time across all services, so what it reads stays true until it
    commits, and ids follow commit order. It must not call another `transaction`.
    """

    @functools.wraps(write)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        precondition = g.get("write_precondition")

        def work(session: Session) -> T:
            if precondition:
                precondition(session)
            return write(session, *args, **kwargs)

        return database().write(work)

    return run


def before_each_transaction(check: Callable[[Session], None]) -> None:
    """For the rest of this request, a `transaction` first runs `check` under the write lock."""
    g.write_precondition = check
