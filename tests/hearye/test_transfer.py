import threading
from contextlib import closing

import pytest
from sqlalchemy import insert, select, update

from shared.clock import now
from shared.models import Base, Identity, SignInCode, User
from tests.support.api import App, error, ok
from tests.support.suite import Suite

FILE = bytes(range(256)) * 1100


@pytest.fixture
def filled(api, user):
    """Something in every table that users would miss, and ids that were used and deleted."""
    app = user.new_app(webhook_url="https://hooks.invalid/")
    ok(user.post(f"{app.path}/member", {"username": api.admin().username}), 201)
    device = user.new_device()
    ok(device.post("/application/1/image", files={"file": api.get("/image/default.png").content}))
    app.send_batch(range(999))
    fields = {"title": "t", "message": "m", "tags": "a"}
    app.file_url = ok(app.post("/message", data=fields, files={"f": FILE}))["attachments"][0]["url"]
    body = {"message": "é😀", "extras": {"a": [1.5, None]}}
    ok(api.bearer(app.token).post("/message", body, headers={"Idempotency-Key": "k"}))
    announcement = {"title": "t", "tags": ["a"], "end_at": "2999-01-01T00:00:00.123456Z"}
    ok(api.publisher.post("/v1/announcements", announcement), 201)
    ok(api.admin().post("/api/v1/invitation"), 201)
    ok(api.admin().delete(f"/api/v1/user/{api.new_user().id}"))
    api.sql(insert(Identity).values(issuer="https://id.invalid", subject="s", user_id=1))
    api.sql(
        insert(SignInCode).values(code_hash="h", user_id=1, credential_version=1, expires_at=now())
    )
    api.sql(update(User).filter_by(username="admin").values(disabled_at=now()))
    return app


def contents(suite):
    tables = [
        each for each in Base.metadata.sorted_tables if each.name not in {"events", "tickets"}
    ]
    return {table.name: suite.sql(select(table).order_by(*table.primary_key)) for table in tables}


def assert_is_a_working_copy(url, api, app):
    with closing(Suite(url)) as copy:
        assert contents(copy) == contents(api)
        assert copy.get(app.file_url).content == FILE
        assert App(copy.client, app.id, app.token).send()["id"] == "1002"
        assert copy.new_user().id == "4"


def test_a_backup_restores_whole_with_its_ids(hearye, api, filled, empty_database_url, tmp_path):
    hearye("backup", "backup.db")
    assert [(each.name, each.stat().st_mode & 0o777) for each in tmp_path.iterdir()] == [
        ("backup.db", 0o600)
    ]
    hearye("restore", "backup.db", DATABASE_URL=empty_database_url)
    assert_is_a_working_copy(empty_database_url, api, filled)


def test_a_login_made_after_the_backup_names_nobody_once_it_is_restored(
    hearye, api, empty_database_url
):
    hearye("backup", "backup.db")
    lost = api.new_user()
    hearye("restore", "backup.db", DATABASE_URL=empty_database_url)
    with closing(Suite(empty_database_url)) as restored:
        assert restored.new_user().id == lost.id
        error(restored.bearer(lost.token).get("/auth/me"), 401)


def test_copy_db_moves_to_the_other_kind_of_database(
    hearye, engine, api, filled, postgres, tmp_path
):
    target = postgres.empty_database() if engine == "sqlite" else f"sqlite:///{tmp_path}/copy.db"
    assert "1001  notifications" in hearye("copy-db", target)
    assert_is_a_working_copy(target, api, filled)
    assert "holds data" in hearye("copy-db", target, fails=True)


def test_a_backup_taken_while_messages_arrive_is_consistent(hearye, app, tmp_path):
    done = threading.Event()
    sender = threading.Thread(target=lambda: [app.send() for _ in range(1000) if not done.is_set()])
    app.send_batch(range(100))
    sender.start()
    hearye("backup", "backup.db")
    done.set()
    sender.join()
    with closing(Suite(f"sqlite:///{tmp_path}/backup.db")) as backup:
        counts = backup.sql(
            "SELECT total, (SELECT count(*) FROM notifications), "
            "(SELECT count(*) FROM inbox_entries) FROM memberships"
        )
    assert len(set(counts[0])) == 1
    assert counts[0][0] >= 100


def test_nothing_is_overwritten_unasked_or_by_a_bad_file(
    hearye, api, user, app, database_url, tmp_path
):
    app.send("kept")
    hearye("backup", "backup.db")
    newcomer = api.new_user()
    (tmp_path / "notes.txt").write_text("not a database")
    (tmp_path / "empty.db").touch()

    assert "exists" in hearye("backup", "backup.db", fails=True)
    assert "--replace" in hearye("restore", "backup.db", fails=True)
    assert "not a database" in hearye("restore", "notes.txt", "--replace", fails=True)
    assert "not a Hearye backup" in hearye("restore", "empty.db", "--replace", fails=True)
    assert "is the database in DATABASE_URL" in hearye(
        "copy-db", database_url, "--replace", fails=True
    )
    ok(newcomer.get("/auth/me"))

    hearye("restore", "backup.db", "--replace")
    assert user.messages() == ["kept"]
    assert int(api.new_user().id) > int(newcomer.id)
    error(newcomer.get("/auth/me"), 401)
