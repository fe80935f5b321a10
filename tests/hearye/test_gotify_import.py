import sqlite3
from contextlib import closing

import bcrypt
import pytest

from tests.support.api import Device, ok

HASH = bcrypt.hashpw(b"pw", bcrypt.gensalt(4, prefix=b"2a"))
APP_TOKEN, CLIENT_TOKEN = "Aaaaaaaaaaaaaaa", "Ccccccccccccccc"
DATE = "2024-03-01 12:00:00.123456789+01:00"

# The columns that Gotify 2.4 has.
TABLES = {
    "users": "name, pass, admin",
    "applications": "token, user_id, name, description, internal, image, "
    "default_priority, last_used",
    "clients": "token, user_id, name, last_used",
    "messages": "application_id, message, title, priority, extras, date",
    "plugin_confs": "user_id",
}


@pytest.fixture
def add(tmp_path, api):
    """Adds a row to gotify.db, which starts with two users, an application and two messages."""
    with closing(sqlite3.connect(tmp_path / "gotify.db", isolation_level=None)) as gotify:
        for table, columns in TABLES.items():
            gotify.execute(
                f"CREATE TABLE {table} (id integer primary key autoincrement, {columns})"
            )

        def add(table, *row):
            gotify.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)

        (tmp_path / "images").mkdir()
        (tmp_path / "images/logo.png").write_bytes(api.get("/image/default.png").content + b"logo")
        add("users", 1, "admin", HASH, 1)
        add("users", 3, "Jürgen", HASH, 0)
        add("applications", 7, APP_TOKEN, 3, "NAS", "disks", 0, "logo.png", 6, DATE)
        add("clients", 4, CLIENT_TOKEN, 3, "Pixel", None)
        add("messages", 20, 7, "first", "One", 0, b'{"a::b":{"c":"\\u003c"}}', DATE)
        add("messages", 25, 7, "second", "Two", 8, None, DATE)
        add("messages", 30, 7, "deleted", "", 0, None, DATE)
        gotify.execute("DELETE FROM messages WHERE id = 30")
        yield add


@pytest.fixture
def phone(api):
    return Device(api.client, 4, CLIENT_TOKEN)


def ids_and_texts(phone):
    return [(each["id"], each["message"]) for each in ok(phone.get("/message"))["messages"]]


def test_passwords_tokens_ids_dates_extras_and_images_carry_over(hearye, add, api, phone, tmp_path):
    before = (tmp_path / "gotify.db").read_bytes()
    hearye("import", "gotify", "gotify.db")

    assert (tmp_path / "gotify.db").read_bytes() == before
    assert api.log_in("jürgen", "pw").messages(q="two") == ["second"]
    assert ok(phone.get("/current/user")) == {"id": 3, "name": "Jürgen", "admin": False}
    assert ok(phone.get("/message"))["messages"][1] == {
        "id": 20,
        "appid": 7,
        "message": "first",
        "title": "One",
        "priority": 0,
        "date": "2024-03-01T11:00:00.123456Z",
        "extras": {"a::b": {"c": "<"}},
    }
    assert api.get("/" + ok(phone.get("/application"))[0]["image"]).content.endswith(b"logo")
    sent = ok(api.post("/message", {"message": "new"}, params={"token": APP_TOKEN}))
    assert (sent["id"], sent["title"], sent["priority"]) == (31, "NAS", 6)
    assert api.new_user().id == "4"


def test_a_dry_run_reports_the_same_and_changes_nothing(hearye, add, api):
    rehearsal = hearye("import", "gotify", ".", "--dry-run")
    assert api.sql("SELECT id FROM users") == []
    assert "2  messages" in rehearsal
    assert hearye("import", "gotify", ".").splitlines()[1:] == rehearsal.splitlines()[1:]


def test_repeating_brings_only_what_is_new_and_revives_nothing(hearye, add, phone):
    hearye("import", "gotify", "gotify.db")
    phone.delete("/message/20")
    add("messages", 31, 7, "later", "", 0, None, DATE)
    assert "1  messages (2 already here)" in hearye("import", "gotify", "gotify.db")
    assert ids_and_texts(phone) == [(31, "later"), (25, "second")]

    phone.post("/auth/logout")
    hearye("import", "gotify", "gotify.db")
    ok(phone.get("/message"), 401)


def test_an_install_with_messages_keeps_them_and_gives_new_ids(hearye, add, api, phone):
    admin = api.admin()
    admin.new_app().send_batch(range(22))
    summary = hearye("import", "gotify", "gotify.db")
    assert "new ids" in summary
    assert "joined an existing account, whose password stays: 'admin'" in summary
    assert ids_and_texts(phone) == [(32, "second"), (31, "first")]
    assert admin.inbox()["total"] == 22


def test_a_clash_of_names_imports_nothing_until_it_is_settled(hearye, add, api, phone):
    api.new_user("JÜRGEN")
    assert "--as Jürgen=NEW_NAME" in hearye("import", "gotify", "gotify.db", fails=True)
    assert api.sql("SELECT username FROM users") == [("JÜRGEN",)]
    hearye("import", "gotify", "gotify.db", "--as", "Jürgen=jay")
    assert ok(phone.get("/current/user"))["name"] == "jay"


def test_what_cannot_be_carried_is_named(hearye, add, phone):
    add("plugin_confs", 1, 1)
    add("applications", 8, "Abbbbbbbbbbbbbb", 3, "Gone", "", 0, "missing.png", 0, None)
    add("messages", 31, 99, "orphan", "", 0, None, DATE)
    add("messages", 32, 7, b"a\0\xff", "", -2, b"{", "yesterday")
    summary = hearye("import", "gotify", "gotify.db")
    for note in (
        "plugins are not carried",
        "image was left out (No such file or directory): application 8",
        "no application: message 31",
        "U+FFFD: message 32",
        "0 to 10: message 32",
        "left out: message 32",
        "date could not be read: message 32",
    ):
        assert note in summary
    assert ids_and_texts(phone)[0] == (32, "a\ufffd\ufffd")


def test_another_kind_of_file_is_refused(hearye, tmp_path):
    (tmp_path / "empty.db").touch()
    (tmp_path / "notes.txt").write_text("not a database")
    assert "not a Gotify 2.x database" in hearye("import", "gotify", "empty.db", fails=True)
    assert "cannot read" in hearye("import", "gotify", "notes.txt", fails=True)
