import base64
import secrets
import sqlite3
from contextlib import closing

import bcrypt
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from sqlalchemy import update

from shared.clock import now
from shared.credentials.tokens import hash_token
from shared.models import Client
from tests.support.api import Device, ok
from tests.support.times import days_ago


def salted(password=b"pw"):
    return bcrypt.hashpw(password, bcrypt.gensalt(4, prefix=b"2a"))


HASH = salted()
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
ADDED_BY_GOTIFY_3 = {
    "users": ", created_at, oidc_id",
    "applications": ", created_at, sort_key",
    "clients": ", created_at, elevated_until, expires_after_inactivity_seconds, expires_at",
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


def test_a_second_import_brings_only_what_is_new_and_revives_nothing(hearye, add, phone):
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


def go_time(moment):
    return moment.strftime("%Y-%m-%d %H:%M:%S.%f123+00:00")


class Gotify:
    """One server's file. Its ids start at 1, as every other's do."""

    def __init__(self, path, hearye, version):
        self.path, self.hearye, self.version = path, hearye, version
        for table, columns in TABLES.items():
            columns += ADDED_BY_GOTIFY_3.get(table, "") if version == 3 else ""
            self.sql(f"CREATE TABLE {table} (id integer primary key autoincrement, {columns})")

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.path, isolation_level=None)) as file:
            file.execute("PRAGMA synchronous = off")
            return file.execute(statement, values).lastrowid

    def add(self, table, **row):
        if self.version == 3 and table != "messages":
            row.setdefault("created_at", go_time(now()))
        marks = ",".join("?" * len(row))
        return self.sql(f"INSERT INTO {table} ({','.join(row)}) VALUES ({marks})", *row.values())

    def new_token(self, kind):
        """A token as its holder sends it, and as Gotify's file stores it."""
        if self.version == 2:
            return (kind.upper() + secrets.token_hex(7),) * 2
        key = Ed25519PrivateKey.generate()
        halves = key.private_bytes_raw(), key.public_key().public_bytes_raw()
        return [f"gtfy{kind}.{base64.urlsafe_b64encode(raw).decode()[:-1]}" for raw in halves]

    def user(self, name, **row):
        return self.add("users", **{"name": name, "pass": salted(), "admin": 0, **row})

    def application(self, user_id, **row):
        token, stored = self.new_token("a")
        self.add("applications", token=stored, user_id=user_id, name="NAS", **row)
        return token, stored

    def client(self, user_id, name="phone", **row):
        token, stored = self.new_token("c")
        self.add("clients", token=stored, user_id=user_id, name=name, **row)
        return token, stored

    def message(self, text):
        self.add("messages", application_id=1, message=text, date=DATE)

    def bring(self, *options, **expected):
        return self.hearye("import", "gotify", self.path, *options, **expected)


@pytest.fixture
def gotify(tmp_path, hearye):
    """Makes a file in which one user has one application."""

    def make(username, version=2):
        file = Gotify(tmp_path / f"{secrets.token_hex(4)}.db", hearye, version)
        file.token, file.stored_token = file.application(file.user(username))
        return file

    return make


def keep_only_the_markers_of_the_first_release(api):
    api.sql("DELETE FROM imported WHERE kind NOT IN ('users', 'applications', 'clients')")


def usernames(api):
    return [name for (name,) in api.sql("SELECT username FROM users ORDER BY id")]


def client_names(api):
    return [name for (name,) in api.sql("SELECT name FROM clients ORDER BY id")]


def send(api, token):
    return api.post("/message", {"message": "new"}, params={"token": token})


def test_the_tokens_of_gotify_3_work_and_their_public_halves_do_not(gotify, api):
    file = gotify("ann", version=3)
    token, stored = file.client(1)
    expired, _ = file.client(1, expires_at=DATE)
    file.bring()

    ok(send(api, file.token))
    assert ids_and_texts(Device(api.client, 1, token)) == [(1, "new")]
    assert ok(api.bearer(token).get("/current/user"))["name"] == "ann"
    ok(send(api, file.stored_token), 401)
    ok(api.post("/message", {"message": "m"}, headers={"X-App-Token": file.stored_token}), 401)
    for refused in (stored, expired):
        ok(Device(api.client, 1, refused).get("/message"), 401)
        ok(api.bearer(refused).get("/current/user"), 401)


def test_a_password_of_80_bytes_works_as_it_did_in_gotify(gotify, api):
    file, password = gotify("ann"), "pass phrase é " * 5 + "12345"
    assert len(password.encode()) == 80
    # Older Gotify silently hashed only a password's first 72 bytes, and every version checks only
    # those.
    file.sql("UPDATE users SET pass = ?", salted(password.encode()[:72]))
    file.bring()

    assert api.log_in("ann", password).username == "ann"
    ok(api.request("GET", "/current/user", auth=("ann", password)))
    ok(api.request("GET", "/current/user", auth=("ann", password[:60])), 401)


def test_expired_clients_are_left_out_and_those_that_would_expire_are_named(gotify, api):
    file = gotify("ann", version=3)
    file.client(1, "lasting")
    file.client(1, "session", expires_at=go_time(days_ago(-3)))
    file.client(1, "damaged", expires_at="soon")
    for number in range(11):
        file.client(1, f"old {number}", expires_at="2024-03-01 12:00:00.5-08:00")

    summary = file.bring()
    assert client_names(api) == ["lasting", "session"]
    assert "until it is revoked: client 2 ('session' of 'ann')\n" in summary
    assert "having expired: client 3 ('damaged' of 'ann'), client 4 ('old 0' of 'ann')" in summary
    assert "client 14 ('old 10' of 'ann')\n" in summary


def test_a_second_import_revokes_only_the_clients_that_had_expired_before_they_arrived(gotify, api):
    file = gotify("ann", version=3)
    for name in ("revived", "in time"):
        file.client(1, name, created_at=go_time(days_ago(30)))
    file.bring()
    file.sql("UPDATE clients SET expires_at = ?", go_time(days_ago(1)))
    api.sql(update(Client).filter_by(name="revived").values(created_at=now()))

    assert "an earlier import brought it: client 1 ('revived' of 'ann')" in file.bring("--dry-run")
    assert client_names(api) == ["revived", "in time"]
    file.bring()
    assert client_names(api) == ["in time"]


def test_a_user_with_only_oidc_arrives_with_no_password_and_is_named(gotify, api, hearye):
    file = gotify("ann", version=3)
    file.user("sso", oidc_id="https://id.example#1", **{"pass": None})
    file.user("both", oidc_id="https://id.example#2")

    summary = file.bring()
    assert "no password; set one with `hearye user reset-password NAME`: 'sso'\n" in summary
    assert "OIDC is not carried; the password is: 'both'\n" in summary
    ok(api.basic("sso", "").get("/current/user"), 401)
    assert "0  users (3 already here)" in file.bring()
    hearye("user", "reset-password", "sso", "--password-stdin", stdin="a new one")
    assert api.log_in("sso", "a new one").id == "2"


def test_the_creation_times_of_gotify_3_carry_over(gotify, api):
    file = gotify("ann", version=3)
    file.client(1)
    for table in ADDED_BY_GOTIFY_3:
        file.sql(f"UPDATE {table} SET created_at = ?", DATE)
    file.bring()

    ann = api.log_in("ann", "pw")
    records = [
        ok(api.admin().get("/api/v1/user"))["users"][0],
        *ok(ann.get("/api/v1/application"))["applications"],
        *ok(ann.get("/api/v1/client"))["clients"],
    ]
    assert [each["created_at"] for each in records] == ["2024-03-01T11:00:00Z"] * 3


@pytest.mark.parametrize("rotated_here", [False, True])
def test_an_application_whose_token_gotify_regenerated_arrives_once(gotify, api, rotated_here):
    file = gotify("ann", version=3)
    file.message("first")
    file.bring()
    ann = api.log_in("ann", "pw")
    rotated = rotated_here and ok(ann.post("/api/v1/application/1/token"))["token"]
    _, stored = file.new_token("a")
    file.sql("UPDATE applications SET token = ?", stored)
    file.message("second")

    assert "0  applications (1 already here)" in file.bring()
    assert ann.messages() == ["second", "first"]
    file.sql("UPDATE applications SET token = ?", file.stored_token)
    file.bring()  # An older copy of the file does not bring the old token back.
    assert api.sql("SELECT token_hash FROM applications") == [(hash_token(rotated or stored),)]


def test_another_users_application_is_never_taken_for_a_regenerated_one(gotify, api):
    for name in ("ann", "bob"):
        file = gotify(name, version=3)
        file.sql("UPDATE applications SET created_at = ?", DATE)
        file.message(f"for {name}")
        file.bring()
        assert api.log_in(name, "pw").messages() == [f"for {name}"]


def test_the_id_of_a_deleted_application_or_client_goes_to_no_later_import(gotify, api):
    a, b = gotify("ann"), gotify("bob")
    a.client(1)
    b.client(1)
    a.bring()
    ann = api.log_in("ann", "pw")
    ok(ann.delete("/api/v1/application/1"))
    ok(ann.delete("/api/v1/client/1"))

    assert "application 1 is now 2, client 1 is now 2" in b.bring()
    a.message("for ann")
    a.bring()
    assert api.log_in("bob", "pw").messages() == ann.messages() == []


@pytest.fixture
def two_files_with_one_id(gotify, api):
    """Both files' markers name application 1, which is bob's: ann's was deleted."""
    a, b = gotify("ann"), gotify("bob")
    a.bring()
    ok(api.log_in("ann", "pw").delete("/api/v1/application/1"))
    api.sql("UPDATE imported SET local_id = 99 WHERE kind = 'applications'")
    b.bring()
    api.sql("UPDATE imported SET local_id = 1 WHERE kind = 'applications'")
    keep_only_the_markers_of_the_first_release(api)
    a.message("for ann")
    b.message("for bob")
    return a, b


def test_stored_markers_that_share_an_id_are_told_apart_by_the_token(two_files_with_one_id, api):
    (a, b), bob = two_files_with_one_id, api.log_in("bob", "pw")
    a.bring()
    ok(bob.post("/api/v1/application/1/token"))
    b.bring()
    a.bring()
    assert bob.messages() == ["for bob"]


def test_stored_markers_that_nothing_tells_apart_are_not_followed(two_files_with_one_id, api):
    bob = api.log_in("bob", "pw")
    ok(bob.post("/api/v1/application/1/token"))
    for file in two_files_with_one_id:
        assert "two imports claim its id here: application 1" in file.bring()
    assert bob.messages() == []


@pytest.mark.parametrize("first_release", [False, True])
def test_a_namesake_in_another_file_is_another_person(gotify, api, first_release):
    a, b = gotify("bob"), gotify("bob")
    a.bring()
    if first_release:
        keep_only_the_markers_of_the_first_release(api)
    assert "--as bob=NEW_NAME" in b.bring(fails=True)
    b.bring("--as", "bob=rob")

    for file, name in [(a, "bob"), (b, "rob")]:
        token, _ = file.client(1)
        file.message(f"for {name}")
        file.bring()
        assert ok(api.get("/current/user", token=token))["name"] == name
        assert api.log_in(name, "pw").messages() == [f"for {name}"]


def test_a_user_is_known_again_under_a_new_name_and_password(gotify, api):
    file = gotify("ann")
    file.bring()
    file.sql("UPDATE users SET name = 'anne', pass = ?", salted())
    token, _ = file.client(1)
    file.bring()
    assert usernames(api) == ["ann"]
    assert ok(api.get("/current/user", token=token))["name"] == "ann"


@pytest.mark.parametrize("first_release", [False, True])
def test_a_name_that_passed_to_someone_else_in_gotify_opens_no_account(gotify, api, first_release):
    file = gotify("ann")
    file.user("bob")
    file.bring()
    if first_release:
        keep_only_the_markers_of_the_first_release(api)
    file.sql("DELETE FROM users WHERE name = 'bob'")
    file.sql("UPDATE users SET name = 'bob'")
    token, _ = file.client(1)
    file.bring(fails=first_release)
    assert api.get("/current/user", token=token).json().get("name") == (
        None if first_release else "ann"
    )


def test_users_stored_by_name_alone_are_known_by_a_token_or_a_password(gotify, api):
    file = gotify("ann")
    file.user("bob")
    file.bring("--as", "ann=anne")
    keep_only_the_markers_of_the_first_release(api)
    file.sql("UPDATE users SET pass = ? WHERE name = 'ann'", salted())
    file.client(2)
    assert "0  users (2 already here)" in file.bring()
    assert api.sql("SELECT user_id FROM clients") == [(2,)]


def test_a_user_who_cannot_be_recognised_is_neither_revived_nor_a_clash(gotify, api):
    file = gotify("ann")
    for name in ("gone", "idle"):
        file.user(name)
    file.bring()
    ok(api.admin().delete("/api/v1/user/2"))
    file.sql("UPDATE users SET pass = ?", salted())
    file.client(2)

    assert "add `--as NAME=NEW_NAME`: 'gone', 'idle'\n" in file.bring()
    assert (usernames(api), client_names(api)) == (["ann", "idle", "admin"], [])
    file.bring("--as", "gone=gone")
    assert (usernames(api)[-1], client_names(api)) == ("gone", ["phone"])


def test_the_import_is_not_held_to_a_users_limits(gotify, api):
    file = gotify("ann")
    for _ in range(2):
        file.client(1)
    file.bring(MAX_CLIENTS_PER_USER="1")
    assert len(client_names(api)) == 2
