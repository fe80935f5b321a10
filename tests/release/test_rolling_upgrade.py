"""A release keeps running while today's Hearye migrates its database and starts beside it."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import pytest
from sqlalchemy import update
from standardwebhooks import Webhook

from shared.models import User
from tests.release.differences import require_same
from tests.release.releases import TODAY, Version
from tests.release.rows import read_rows, reflected
from tests.support.api import ADMIN_TOKEN, PASSWORD, SETTINGS, Api, App, ok
from tests.support.processes import wait_until
from tests.support.suite import Suite
from tests.support.times import days_ago

pytestmark = pytest.mark.xdist_group("release-rolling")


@dataclass
class Side:
    version: Version
    api: Api
    folder: Path
    variables: dict

    def __call__(self, caller):
        """A client that sends the caller's credential to this side."""
        return Api(self.api.client, caller.headers)

    def new_user(self):
        """The administrator adds the user, because the release limits registrations by address."""
        return self.api.log_in("admin").add_user()


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def sides(release, database_in, request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rolling")
    variables = {
        **SETTINGS,
        "DATABASE_URL": database_in(folder, request.param),
        "WEBHOOK_ALLOW_NETWORKS": "127.0.0.1/32",
    }
    with ExitStack() as running:

        def start(version):
            _, api = running.enter_context(version.up(folder, **variables))
            return Side(version, api, folder, variables)

        released = start(release)
        # The requests are repeated until PostgreSQL's driver prepares them on the old schema.
        user = released.new_user()
        app = user.new_app()
        for _ in range(8):
            ok(user.put(f"/api/v1/notification/{app.send()['id']}/read"))
            user.inbox()
        yield {"release": released, "today": start(TODAY)}


@pytest.fixture(params=["release", "today"])
def writer(request):
    return request.param


@pytest.fixture
def here(sides, writer):
    return sides[writer]


@pytest.fixture
def there(sides, writer):
    return sides["today" if writer == "release" else "release"]


@pytest.fixture
def read_on_both(sides):
    """Reads a path on both sides, checks that the answers agree, and returns the release's."""

    def read(caller, path, **query):
        released, today = (ok(side(caller).get(path, **query)) for side in sides.values())
        require_same(released, today)
        return released

    return read


def texts(inbox):
    return [each["message"] for each in inbox["notifications"]]


def test_an_account_and_its_tokens_work_on_the_other_side(here, there, read_on_both):
    user = here.api.new_user()
    assert there.api.log_in(user.username).id == user.id
    assert read_on_both(user, "/auth/me")["username"] == user.username
    assert read_on_both(user.new_device(), "/current/user")["name"] == user.username

    ok(user.put("/auth/password", {"current_password": PASSWORD, "password": "another one"}))
    ok(there(user).get("/api/v1/notification"), 401)
    assert there.api.log_in(user.username, "another one").id == user.id


def test_the_release_refuses_a_disabled_user_s_tokens_but_not_their_password(sides):
    released, today = sides.values()
    user, admin = released.new_user(), today.api.log_in("admin")
    app, device, path = user.new_app(), user.new_device(), f"/api/v1/user/{user.id}"
    app.send()
    ok(admin.put(path, {"disabled": True}))
    ok(user.get("/auth/me"), 401)
    ok(device.get("/current/user"), 401)
    ok(app.post("/message", {"title": "t", "message": "m"}), 401)

    second = released.api.log_in(user.username).new_app()
    ok(admin.put(path, {"disabled": True}))
    ok(second.post("/message", {"title": "t", "message": "m"}), 401)
    ok(admin.put(path, {"disabled": False}))
    app.send()


def test_the_release_admits_no_password_for_a_user_who_has_none(sides):
    released = sides["release"]
    user = released.new_user()
    with closing(Suite(released.variables["DATABASE_URL"])) as today:
        today.sql(update(User).filter_by(id=int(user.id)).values(password_hash=""))
    for password in ("", " ", PASSWORD):
        login = released.api.post("/auth/login", {"username": user.username, "password": password})
        assert login.status_code in {400, 401}
        ok(released.api.basic(user.username, password).get("/current/user"), 401)
    assert ok(user.get("/auth/me"))["id"] == user.id


def test_an_invitation_and_a_reset_link_work_on_the_other_side(here, there, writer):
    admin, name = here.api.log_in("admin"), f"invited by {writer}"
    invitation = ok(admin.post("/api/v1/invitation"), 201)["token"]
    account = {"username": name, "password": PASSWORD, "invitation": invitation}
    user = ok(there.api.post("/auth/register", account), 201)
    link = ok(admin.post(f"/api/v1/user/{user['id']}/reset-link"), 201)["token"]
    ok(there.api.post("/auth/reset", {"token": link, "password": "another one"}))
    assert here.api.log_in(name, "another one").id == user["id"]


@pytest.mark.parametrize("style", ["hex", "gotify"])
def test_an_application_takes_messages_on_both_sides(here, there, read_on_both, style):
    user = here.new_user()
    app = user.new_app("Tür", token_style=style, retention_days=9)
    for side, text in ((here, "first"), (there, "second")):
        ok(side(app).post("/message", {"title": "Größe", "message": text, "priority": 8}))

    assert read_on_both(user, "/api/v1/application")["applications"][0]["name"] == "Tür"
    assert texts(read_on_both(user, "/api/v1/notification", q="GRÖSSE")) == ["second", "first"]
    assert len(read_on_both(user.new_device(), "/message")["messages"]) == 2


def test_a_member_gets_what_either_side_sends(here, there, read_on_both):
    owner, member = here.new_user(), there.new_user()
    app = owner.new_app()
    ok(owner.post(f"{app.path}/member", {"username": member.username}), 201)
    app.send("first")
    ok(there(app).post("/message", {"title": "Title", "message": "second"}))
    assert read_on_both(owner, f"{app.path}/member")["members"][0]["id"] == member.id
    assert texts(read_on_both(member, "/api/v1/notification")) == ["second", "first"]

    ok(member.delete(f"{app.path}/member/{member.id}"))
    assert read_on_both(member, "/api/v1/notification")["total"] == 0


def test_read_deleted_and_replaced_notifications_look_the_same_on_both_sides(
    here, there, read_on_both
):
    user = here.new_user()
    app = user.new_app()
    read, deleted, _ = app.send_batch(["read", "deleted", "unread"])
    app.send("replaced", key="status")
    ok(user.put(f"/api/v1/notification/{read['id']}/read"))
    ok(user.delete(f"/api/v1/notification/{deleted['id']}"))
    ok(there(app).post("/message", {"title": "T", "message": "new", "key": "status", "ttl": 3600}))
    assert texts(read_on_both(user, "/api/v1/notification")) == ["new", "unread", "read"]
    assert read_on_both(user, "/api/v1/notification/unread")["total"] == 2

    # Work on a whole inbox may be finished in the background.
    ok(user.put("/api/v1/notification/read"))
    wait_until(lambda: ok(there(user).get("/api/v1/notification/unread"))["total"] == 0)
    ok(user.delete("/api/v1/notification"))
    wait_until(lambda: ok(there(user).get("/api/v1/notification"))["total"] == 0)


def test_a_retry_that_reaches_the_other_side_gets_the_first_answer(here, there):
    user = here.new_user()
    app, body = user.new_app(), {"title": "Once", "message": "only", "ttl": 3600}
    first, again = (
        ok(side(app).post("/message", body, headers={"Idempotency-Key": "one"}))
        for side in (here, there)
    )
    assert (again["id"], again["expires_at"]) == (first["id"], first["expires_at"])
    assert user.messages() == ["only"]


def test_sockets_hear_what_the_other_side_writes(here, there):
    user = here.new_user()
    app, phone = user.new_app(), user.new_device()
    app.send("missed")
    ticket = ok(user.get("/api/v1/ws/ticket"))["ticket"]
    with (
        there.api.socket(ticket=ticket, since=0, events="notification,state") as stream,
        there(phone).socket("/stream") as gotify,
    ):
        assert stream.messages(1) == ["missed"]
        live = app.send("live")
        assert stream.messages(1) == [gotify.frame()["message"]] == ["live"]
        ok(user.put(f"/api/v1/notification/{live['id']}/read"))
        require_same({"event": "state", "state": "read", "id": live["id"]}, stream.frame())
        ok(user.delete(f"/api/v1/client/{phone.id}"))
        assert gotify.close_code() == 4001


def test_an_announcement_is_shown_streamed_and_changed_on_the_other_side(here, there, read_on_both):
    publisher = here.api.bearer(ADMIN_TOKEN)
    with there.api.socket("/ws/announcements") as stream:
        made = ok(publisher.post("/v1/announcements", {"title": "Größe", "tags": ["a"]}), 201)
        assert stream.frame()["announcement"]["id"] == made["id"]
        ok(there(publisher).patch(f"/v1/announcements/{made['id']}", {"level": 2}))
        assert stream.frame()["announcement"]["level"] == 2
        path = f"/api/admin/announcement/{made['id']}"
        shown = read_on_both(publisher, path, **{"fields[announcement]": "title,level,tags"})
        assert shown["announcement"] == {"title": "Größe", "level": 2, "tags": ["a"]}
        ok(there(publisher).delete(path))
        assert stream.frame() == {"event": "announcement_removed", "id": made["id"]}
    ok(publisher.get(path), 404)


def test_the_release_edits_and_deletes_an_announcement_with_fields_that_it_lacks(sides):
    released, today = (side.api.bearer(ADMIN_TOKEN) for side in sides.values())
    ahead = {"announce_at": "2020-01-01", "start_at": "2999-01-01", "notify": True}
    body = {"title": "Works", "translations": {"de": {"title": "Wartung"}}, **ahead}
    path = f"/v1/announcements/{ok(today.post('/v1/announcements', body), 201)['id']}"
    ok(today.post(f"{path}/updates", {"content": "Soon"}), 201)
    record = ok(today.get(path))

    ok(released.get(path), 404)
    ok(released.patch(path, {"level": 2}))
    assert ok(today.get(path)) == {**record, "level": 2}
    ok(released.delete(path))
    ok(today.get(path), 404)


def test_a_webhook_is_delivered_by_whichever_side_claims_it(here, there, endpoint):
    user = here.new_user()
    app = user.new_app(webhook_url=endpoint.url)
    sent = app.send()

    def delivered():
        webhook = ok(there(user).get(f"{app.path}/webhook"))
        return [each["state"] for each in webhook["attempts"]] == ["delivered"] and webhook

    secret = wait_until(delivered)["secret"]
    (request,) = endpoint.received
    assert Webhook(secret).verify(request.body, request.headers)["notification"]["id"] == sent["id"]


def test_an_application_and_a_user_can_be_deleted_on_the_other_side(here, there):
    owner, member = here.new_user(), here.new_user()
    apps, phone = [owner.new_app(), owner.new_app()], owner.new_device()
    for app in apps:
        ok(owner.post(f"{app.path}/member", {"username": member.username}), 201)
        app.send()

    ok(there(owner).delete(apps[0].path))
    wait_until(lambda: member.inbox()["total"] == 1)
    ok(there.api.log_in("admin").delete(f"/api/v1/user/{owner.id}"))
    ok(phone.get("/current/user"), 401)
    for app in apps:
        ok(app.post("/message", {"title": "Title", "message": "late"}), 401)
    wait_until(lambda: member.inbox()["total"] == 0)


def test_the_other_side_prunes_what_is_old(here, there, read_on_both):
    user, url = here.new_user(), here.variables["DATABASE_URL"]
    app = user.new_app(retention_days=1)
    old, kept = (int(each["id"]) for each in app.send_batch(["old", "kept"]))
    with reflected(url) as (connection, tables):
        aged = update(tables["notifications"]).filter_by(id=old)
        connection.execute(aged.values(created_at=days_ago(2).replace(tzinfo=None)))

    there.version.run("prune", folder=there.folder, **there.variables)
    assert read_rows(url)["notifications"].keys() & {(old,), (kept,)} == {(kept,)}
    inbox = read_on_both(user, "/api/v1/notification")
    assert (texts(inbox), inbox["total"]) == (["kept"], 1)


def test_the_release_starts_again_on_the_migrated_schema(sides):
    released, user = sides["release"], sides["today"].new_user()
    app = user.new_app()
    with released.version.up(released.folder, **released.variables) as (_, api):
        App(api.client, app.id, app.token).send("after a restart")
    assert user.messages() == ["after a restart"]
