"""A PostgreSQL server of our own, and fresh databases on it or in SQLite."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest

from hearye.migrations import migrate
from shared.database import open_database
from shared.setting_types import database_url
from tests.support.processes import Server, free_port, require_program

# A test that uses a database runs on both kinds, unless it has one of these marks.
on_sqlite = pytest.mark.parametrize("engine", ["sqlite"])
on_postgres = pytest.mark.parametrize("engine", ["postgres"])


def migrated(url):
    database = open_database(database_url(url))
    migrate(database)
    database.close()
    return url


class Postgres(Server):
    """With `durable=False` it skips fsync, which only a crash of the machine would show."""

    def __init__(self, durable=True, parent=None):
        versions = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        binaries = Path(require_program("initdb", "postgresql", *versions)).resolve().parent
        self.folder = Path(tempfile.mkdtemp(prefix="hearye-postgres-", dir=parent))
        user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
        if user:
            shutil.chown(self.folder, user)
        data, port = self.folder / "data", free_port()
        subprocess.run(
            [
                binaries / "initdb",
                "-U",
                "hearye",
                "-A",
                "trust",
                "-E",
                "UTF8",
                "--locale=C.UTF-8",
                "-N",
                data,
            ],
            cwd=self.folder,
            user=user,
            check=True,
            capture_output=True,
        )
        options = ["-h", "127.0.0.1", "-p", port, "-k", "", *([] if durable else ["-F"])]
        # A zone that is not UTC, to catch any code that depends on the server's.
        options += ["-c", "timezone=Asia/Kathmandu", "-c", "max_connections=200"]
        super().__init__(
            [binaries / "postgres", "-D", data, *options], port, self.folder / "log", user
        )
        self._template = None

    def url_of(self, name):
        return f"postgresql://hearye@127.0.0.1:{self.port}/{name}"

    def execute(self, statement):
        with psycopg.connect(self.url_of("postgres"), autocommit=True) as connection:
            return connection.execute(statement)

    def start(self):
        def answers():
            with suppress(psycopg.OperationalError):
                return self.execute("SELECT 1")

        super().start().wait_for(answers)
        return self

    def stop(self, number=signal.SIGINT):
        super().stop(number)

    def empty_database(self, options=""):
        name = f"test_{secrets.token_hex(6)}"
        self.execute(f"CREATE DATABASE {name} {options}")
        return self.url_of(name)

    def migrated_database(self):
        self._template = self._template or migrated(self.empty_database()).rpartition("/")[2]
        return self.empty_database(f"TEMPLATE {self._template}")

    def drop(self, url):
        self.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)
