"""Databases as other people have them set up."""

import errno
import os
import secrets
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from shared.database import database
from shared.database.doorbell import Doorbell
from shared.database.postgres import PostgresDatabase
from tests.support.api import SETTINGS, ok
from tests.support.databases import migrated
from tests.support.processes import free_port, run_hearye
from tests.support.suite import Suite

LATIN1 = "ENCODING LATIN1 LOCALE 'C' TEMPLATE template0"


@pytest.fixture
def engine():
    return "sqlite"


@pytest.fixture
def old_sqlite(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")


def refusal_to_start(folder, url):
    variables = {**SETTINGS, "DATABASE_URL": url, "LISTEN_ADDR": free_port()}
    result = run_hearye("up", folder=folder, **variables)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    return line


def test_pysqlite3_is_used_when_pythons_own_sqlite_is_too_old(old_sqlite, hearye, api, user, app):
    app.send("stored")
    assert user.messages() == ["stored"]
    with api.context():
        assert database().engine.dialect.loaded_dbapi.__name__ == "pysqlite3.dbapi2"
    hearye("backup", "backup.db")
    hearye("restore", "backup.db", "--replace")


def test_an_old_sqlite_without_the_extra_is_refused_but_can_be_copied_out(
    old_sqlite, hearye, monkeypatch
):
    monkeypatch.setitem(sys.modules, "pysqlite3.dbapi2", None)
    variables = {**SETTINGS, "LISTEN_ADDR": str(free_port())}
    for command in (["user", "list"], ["doctor"]):
        said = hearye(*command, fails=True, **variables)
        assert "SQLite 3.34.1, and Hearye needs 3.35" in said
        assert "pip install pysqlite3" in said
    hearye("backup", "backup.db")
    hearye("copy-db", "sqlite:///copy.db")


def test_a_disk_with_no_named_pipes_is_polled(tmp_path, monkeypatch, caplog):
    def refuse(path):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    monkeypatch.setattr(os, "mkfifo", refuse)
    Doorbell(tmp_path / "wake").listen()(3600)
    assert "polling for events" in caplog.text


@pytest.mark.parametrize(
    "default",
    [
        "default_transaction_isolation = 'repeatable read'",
        "default_transaction_isolation = serializable",
        "datestyle = German",
    ],
)
def test_postgres_works_whatever_its_defaults_are(postgres, default):
    url = postgres.migrated_database()
    postgres.execute(f"ALTER DATABASE {url.rpartition('/')[2]} SET {default}")
    with closing(Suite(url)) as one, closing(Suite(url)) as two, ThreadPoolExecutor(2) as pool:
        user = one.new_user()
        app = user.new_app()

        def send(worker):
            for _ in range(20):
                ok(worker.post("/message", {"title": "t", "message": "m"}, headers=app.headers))

        list(pool.map(send, (one, two)))
        assert user.inbox()["total"] == 40


def test_a_latin1_database_is_refused_before_anything_is_made_in_it(postgres, hearye, tmp_path):
    url = postgres.empty_database(LATIN1)
    for said in (refusal_to_start(tmp_path, url), hearye("copy-db", url, fails=True)):
        assert "encoding LATIN1" in said
        assert "createdb --encoding UTF8" in said
    with psycopg.connect(url) as connection:
        assert connection.execute("SELECT to_regclass('users')").fetchone() == (None,)


def test_data_in_a_latin1_database_can_be_brought_over(postgres, hearye, monkeypatch):
    old, new = postgres.empty_database(LATIN1), postgres.empty_database()
    with monkeypatch.context() as unchecked:
        unchecked.setattr(PostgresDatabase, "_require_unicode", lambda *_: None)
        hearye("user", "create", "Zoë", DATABASE_URL=migrated(old))

    assert "hearye copy-db" in hearye("user", "list", fails=True, DATABASE_URL=old)
    for command in (["migrate"], ["backup", "backup.db"], ["copy-db", new]):
        hearye(*command, DATABASE_URL=old)
    assert "Zoë" in hearye("user", "list", DATABASE_URL=new)


def test_an_sql_ascii_database_holds_any_text(postgres):
    url = postgres.empty_database("ENCODING SQL_ASCII LOCALE 'C' TEMPLATE template0")
    with closing(Suite(migrated(url))) as api:
        (user := api.new_user()).new_app().send("тревога 😀")
        assert user.messages(q="ТРЕВОГА") == ["тревога 😀"]


@pytest.mark.parametrize("revoked", ["CREATE", "ALL"])
def test_a_role_that_may_not_create_tables_is_told_the_grant(postgres, hearye, tmp_path, revoked):
    role, owners = f"guest_{secrets.token_hex(4)}", postgres.empty_database()
    postgres.execute(f"CREATE ROLE {role} LOGIN")
    url = owners.replace("hearye@", f"{role}:hidden@")
    with psycopg.connect(owners, autocommit=True) as owner:
        owner.execute(f"REVOKE {revoked} ON SCHEMA public FROM PUBLIC")
        line = refusal_to_start(tmp_path, url)
        assert "hidden" not in line
        owner.execute(line.split("`")[1])
    hearye("migrate", DATABASE_URL=url)


def test_a_role_that_may_not_read_the_tables_is_told_so(postgres, hearye):
    role = f"guest_{secrets.token_hex(4)}"
    postgres.execute(f"CREATE ROLE {role} LOGIN")
    url = postgres.migrated_database().replace("hearye@", f"{role}@")
    assert "permission denied for table" in hearye("user", "list", fails=True, DATABASE_URL=url)
