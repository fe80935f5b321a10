"""A release in use: some of everything that it can store, put there by its own API and commands."""

import re
import sqlite3
from contextlib import closing
from dataclasses import dataclass, field

import bcrypt

from tests.support.api import PASSWORD, Api, App, ok
from tests.support.processes import wait_until
from tests.support.times import from_now

TEXT = 'Tür 门 🚪 "quoted" <b> 100% a_b\nsecond line\tend'
# Longer than the 72 bytes that bcrypt reads.
LONG_PASSWORD = "pässword " * 12
GOTIFY_PASSWORD, GOTIFY_APP_TOKEN, GOTIFY_CLIENT_TOKEN = "pw", "Aimported.12345", "Cimported.12345"

_EXTRAS = {"client::display": {"contentType": "text/markdown"}, "home::door": {"é": [1, 2.5, None]}}


@dataclass
class Stored:
    """What the users of a release were given, and could bring to a later version."""

    passwords: dict = field(default_factory=dict)
    logins: dict = field(default_factory=dict)
    devices: dict = field(default_factory=dict)
    apps: dict = field(default_factory=dict)
    # Tokens that the release had stopped taking, by kind.
    revoked: dict = field(default_factory=dict)
    # By table, the id of the newest row, which was then deleted.
    deleted_ids: dict = field(default_factory=dict)
    # Each as (path, body, headers, first answer).
    idempotent_sends: list = field(default_factory=list)
    invitation: str = ""
    reset_link: str = ""
    webhook_secrets: dict = field(default_factory=dict)


def import_from_gotify(release, folder, **variables):
    with closing(sqlite3.connect(folder / "gotify.db")) as gotify, gotify:
        password_hash = bcrypt.hashpw(GOTIFY_PASSWORD.encode(), bcrypt.gensalt(4, prefix=b"2a"))
        for table, columns, row in (
            ("users", "name, pass, admin", (3, "gotify-user", password_hash, 0)),
            ("applications", "token, user_id, name", (7, GOTIFY_APP_TOKEN, 3, "NAS")),
            ("clients", "token, user_id, name", (4, GOTIFY_CLIENT_TOKEN, 3, "Pixel")),
            (
                "messages",
                "application_id, message, title, priority, date",
                (20, 7, "imported", "Disk", 8, "2024-03-01 12:00:00.123456+01:00"),
            ),
        ):
            gotify.execute(f"CREATE TABLE {table} (id integer primary key, {columns})")
            gotify.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)
    release.run("import", "gotify", "gotify.db", folder=folder, **variables)


def store_everything(api, server_log, endpoint):
    stored = Stored()
    stored.passwords = {
        "admin": re.search("only this once: (.+)", server_log)[1],
        "gotify-user": GOTIFY_PASSWORD,
        "Jürgen": LONG_PASSWORD,
        "member": PASSWORD,
        "forgetful": PASSWORD,
    }
    for name in ("Jürgen", "member", "forgetful"):
        ok(api.post("/auth/register", {"username": name, "password": stored.passwords[name]}), 201)
    users = {name: api.log_in(name, password) for name, password in stored.passwords.items()}
    admin, owner, member = users["admin"], users["Jürgen"], users["member"]
    stored.logins = {name: user.token for name, user in users.items()}
    stored.devices = {name: users[name].new_device(f"{name}'s phone").token for name in users}
    stored.devices["gotify-user"] = GOTIFY_CLIENT_TOKEN
    ok(owner.get("/api/v1/ws/ticket"))

    _links(stored, admin, users["forgetful"])
    _applications(stored, owner, member)
    _notifications(stored, owner, member)
    _idempotent_sends(stored, Api(api.client))
    _webhooks(stored, owner, endpoint)
    _announcements(stored, admin)
    _revoked_and_deleted(stored, api, admin, owner)
    return stored


def _links(stored, admin, forgetful):
    stored.invitation = ok(admin.post("/api/v1/invitation", {"note": "für Zoë"}), 201)["token"]
    withdrawn = ok(admin.post("/api/v1/invitation"), 201)
    ok(admin.delete(f"/api/v1/invitation/{withdrawn['id']}"))
    stored.revoked["invitation"] = withdrawn["token"]
    stored.reset_link = ok(admin.post(f"/api/v1/user/{forgetful.id}/reset-link"), 201)["token"]


def _applications(stored, owner, member):
    hex_app = owner.new_app("backups ✓", description=TEXT, retention_days=30)
    gotify_app = owner.new_app("camera", token_style="gotify")
    stored.apps = {"hex": hex_app, "gotify": gotify_app}
    phone = owner.bearer(stored.devices[owner.username])
    image = {"file": ("logo.png", owner.get("/image/default.png").content + b"\0\xff")}
    ok(phone.post(f"/application/{gotify_app.id}/image", files=image))
    ok(phone.put(f"/application/{gotify_app.id}", {"name": "camera", "defaultPriority": 7}))
    hex_app.send("before it was shared")
    ok(owner.post(f"{hex_app.path}/member", {"username": member.username}), 201)


def _notifications(stored, owner, member):
    app = stored.apps["hex"]
    app.send(TEXT, title="Größe", priority=10)
    app.send("**bold**", markdown=True, url="https://example.org/a?b=c")
    app.send("expiring", ttl=86400, priority=1)
    app.send("replaced", key="status")
    app.send("replacement", key="status")
    read, deleted, gone = app.send_batch(["read by the owner", "deleted by the member", "gone"])
    ok(owner.put(f"/api/v1/notification/{read['id']}/read"))
    ok(member.delete(f"/api/v1/notification/{deleted['id']}"))
    for user in (owner, member):
        ok(user.delete(f"/api/v1/notification/{gone['id']}"))
    ok(stored.apps["gotify"].post("/message", {"message": "motion", "extras": _EXTRAS}))


def _idempotent_sends(stored, api):
    plain = {"title": "Once", "message": TEXT}
    full = {**plain, "priority": 9, "ttl": 86400, "key": "once", "markdown": True}
    for style, path, body in (
        ("hex", "/message", plain),
        ("hex", "/message", {**full, "url": "https://example.org/"}),
        ("hex", "/message/batch", {"messages": [plain, {**plain, "priority": 2}]}),
        ("gotify", "/message", {"message": "once", "extras": _EXTRAS}),
    ):
        key = f"key-{len(stored.idempotent_sends)}"
        headers = {**stored.apps[style].headers, "Idempotency-Key": key}
        answer = ok(api.post(path, body, headers=headers))
        stored.idempotent_sends.append((path, body, headers, answer))


def _webhooks(stored, owner, endpoint):
    """A delivered one, a failed one, one that waits an hour, and one that is due every second."""

    def respond(request):
        match request.path.rpartition("/")[2]:
            case "delivered":
                request.answer(204)
            case "gone":
                request.answer(410)
            case "waiting":
                request.answer(503, Retry_After=3600)
            case "due":  # No answer at all, which the log of attempts keeps as an error.
                pass

    def attempted(app):
        webhook = ok(owner.get(f"{app.path}/webhook"))
        return webhook["attempts"] and webhook

    endpoint.respond = respond
    names = ("delivered", "gone", "waiting", "due")
    for name in names:
        stored.apps[name] = owner.new_app(name, webhook_url=f"{endpoint.url}/{name}")
        stored.apps[name].send(f"{name}: {TEXT}")
    for name in names:
        secret = wait_until(lambda name=name: attempted(stored.apps[name]))["secret"]
        stored.webhook_secrets[name] = secret


def _announcements(stored, admin):
    past, soon, later = from_now(days=-2), from_now(days=2), from_now(days=3)
    for fields in (
        {"title": "Live ✓", "content": "**bold**", "author": "Zoë", "level": 3, "tags": ["b", "ü"]},
        {"title": "Only a title"},
        {"title": "Scheduled", "start_at": soon, "end_at": later},
        {"title": "Ended", "start_at": past, "end_at": from_now(days=-1)},
        {"title": "Archived", "archived_at": past, "tags": ["b"]},
    ):
        ok(admin.post("/v1/announcements", fields), 201)
    window = {"content": "Only content\n\nin a window", "start_at": past, "end_at": soon}
    made = ok(admin.post("/api/admin/announcement", window), 201)["announcement"]
    ok(admin.put(f"/api/admin/announcement/{made['announcement_id']}", {"end_at": later}))
    deleted = ok(admin.post("/v1/announcements", {"title": "Deleted"}), 201)
    ok(admin.delete(f"/v1/announcements/{deleted['id']}"))
    stored.deleted_ids["announcements"] = deleted["id"]


def _revoked_and_deleted(stored, api, admin, owner):
    rotated = owner.new_app("rotated")
    token = ok(owner.post(f"{rotated.path}/token"))["token"]
    stored.apps["rotated"] = App(api.client, rotated.id, token)

    user = api.new_user()
    app, device = user.new_app(), user.new_device()
    ids = {"users": user.id, "applications": app.id, "clients": device.id}
    stored.deleted_ids |= {**ids, "notifications": app.send()["id"]}
    ok(admin.delete(f"/api/v1/user/{user.id}"))
    stored.revoked |= {"application": rotated.token, "login": user.token, "client": device.token}
