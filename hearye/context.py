"""Running actions and queries from a command."""

from collections.abc import Iterator
from contextlib import contextmanager

from shared.database import database
from shared.http.app import bare_app
from shared.settings import Settings


@contextmanager
def app_context(settings: Settings | None = None) -> Iterator[None]:
    with bare_app("hearye", settings or Settings.load()).app_context():
        opened = database()
        try:
            yield
        finally:
            opened.close()
