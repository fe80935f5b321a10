"""Switching a user off, on every way in. What leaves the server is tested beside destinations."""

from sqlalchemy import update

from services.auth.single_sign_on.actions import CODE_LIFETIME, add_code
from services.auth.users.queries import get_user
from services.notifications.acknowledging import acknowledge_url
from services.notifications.applications.actions import add_application
from services.notifications.inbox.queries import get_notification
from shared.database import transaction
from shared.models import User
from tests.support.api import PASSWORD, App, basic_header, error, ok
from tests.support.databases import on_sqlite
from tests.support.topics import poll, refusal, texts
from tests.support.world import MAIL_SETTINGS, PRIVATE, TOPIC, World, operations


def switch(admin, user, disabled):
    return ok(admin.put(f"/api/v1/user/{user.id}", {"disabled": disabled}))


def share(owner, app, member):
    ok(owner.post(f"{app.path}/member", {"username": member.username}), 201)
    ok(member.post(f"{app.path}/accept"))


def second_admin(api):
    other = api.new_user()
    ok(api.admin().put(f"/api/v1/user/{other.id}", {"is_admin": True}))
    return other


@on_sqlite
def test_no_route_takes_any_credential_of_a_disabled_user(suite_with):
    world = World(suite_with(LOGIN_RATE_LIMIT="off", **MAIL_SETTINGS))
    api, owner = world.api, world.owner
    ok(owner.account.put(owner.app.path, {"anonymous_send": True, "anonymous_read": True}))
    ntfy_token = ok(api.bearer(owner.device.token).post("/v1/account/token"))["token"]
    schemes = ("login", "basic", "clientToken", "ntfyToken", "appToken", "appTokenInQuery")
    credentials = [
        *map(owner.presenting, schemes),
        ({"X-Gotify-Key": owner.lent_token}, {}),
        *((basic_header("any", each), {}) for each in (ntfy_token, owner.app.token)),
        ({}, {"ticket": ok(owner.account.get("/api/v1/ws/ticket"))["ticket"]}),
        ({}, {}),
    ]
    # A worker remembers a password and a token that have worked.
    for path in ("/current/user", "/application"):
        ok(api.basic("admin").get(path))
    owner.app.send()

    assert switch(second_admin(api), owner.account, True)["disabled"] is True
    before, admitted = world.rows(), []
    for operation in (each for each in operations() if each.schemes):
        for headers, query in credentials:
            # These two are also for callers who have no account.
            is_open = str(operation) in {"POST /user", "GET /ntfy/v1/account"}
            if is_open and not headers.get("Authorization", "").startswith("Basic"):
                continue
            response = world.call(operation, headers, query)
            # A ticket's holder is checked once the request proves to be a WebSocket's.
            refusals = {400} if "ticket" in query and operation.path == "/ws" else {401, 403}
            if response.status_code not in refusals or PRIVATE in response.text:
                admitted.append((str(operation), headers, query, response.status_code))
    assert admitted == []
    assert world.rows() == before


def test_enabling_brings_back_the_data_and_the_applications_but_no_login(api, user):
    admin, device = api.admin(), user.new_device()
    app = user.new_app(topic=TOPIC, anonymous_send=True, anonymous_read=True)
    login = {"username": user.username, "password": PASSWORD, "remember": True}
    refresh = {"refresh_token": ok(api.post("/auth/login", login))["refresh_token"]}
    app.send("before")

    for _ in range(2):
        switch(admin, user, True)
    assert "disabled" in error(api.post("/auth/login", login), 401)
    assert "disabled" not in error(api.post("/auth/login", {**login, "password": "wrong"}), 401)
    error(api.post("/auth/refresh", refresh), 401)
    with api.context():
        imported = App(
            api.client, transaction(add_application)(int(user.id), "a" * 64, name="n").id, "a" * 64
        )
    error(imported.post("/message", {"title": "t", "message": "m"}), 401)

    assert "disabled" not in switch(admin, user, False)
    for ended in (user.get("/auth/me"), device.get("/client"), api.post("/auth/refresh", refresh)):
        ok(ended, 401)
    app.send("after")
    imported.send("imported")
    ok(api.post(f"/{TOPIC}", content="open"))
    again = api.log_in(user.username)
    switch(admin, user, False)
    assert again.messages() == ["open", "imported", "after", "before"]
    assert texts(poll(api, TOPIC)) == ["before", "after", "open"]


@on_sqlite
def test_links_to_and_from_a_disabled_user_end_for_good(api):
    admin, leaver, third = api.admin(), second_admin(api), api.new_user()

    def reset_link(maker, user):
        return ok(maker.post(f"/api/v1/user/{user.id}/reset-link"), 201)["token"]

    def register(invitation):
        account = {"username": "new", "password": PASSWORD, "invitation": invitation}
        return api.post("/auth/register", account)

    theirs, kept = (ok(each.post("/api/v1/invitation"), 201)["token"] for each in (leaver, admin))
    ended, good = [reset_link(admin, leaver), reset_link(leaver, third)], reset_link(admin, third)
    with api.context():
        code = transaction(add_code)(get_user(int(leaver.id)), CODE_LIFETIME)

    for disabled in (True, False):
        switch(admin, leaver, disabled)
        error(register(theirs), 403)
        error(api.post("/auth/oidc/token", {"code": code}), 401)
        for token in ended:
            error(api.post("/auth/reset", {"token": token, "password": PASSWORD}), 403)
        if disabled:
            assert "enable them" in error(admin.post(f"/api/v1/user/{leaver.id}/reset-link"), 409)

    theirs = ok(api.log_in(leaver.username).post("/api/v1/invitation"), 201)["token"]
    ok(admin.delete(f"/api/v1/user/{leaver.id}"))
    error(register(theirs), 403)
    ok(register(kept), 201)
    ok(api.post("/auth/reset", {"token": good, "password": PASSWORD}))


def test_members_keep_what_they_have_and_the_disabled_owners_links_stop(api, user):
    admin, member = api.admin(), api.new_user()
    own, shared = user.new_app(), user.new_app(topic=TOPIC, anonymous_read=True)
    share(user, shared, member)
    private, common = (
        ok(each.post("/message", data={"title": "t", "message": "m"}, files={"f": b"bytes"}))[
            "attachments"
        ][0]["url"]
        for each in (own, shared)
    )
    with api.context():
        alarm = get_notification(int(user.id), int(own.send(repeat=60)["id"]))
        acknowledge = acknowledge_url("", int(user.id), alarm)

    switch(admin, user, True)
    error(api.get(private), 404)
    assert api.get(common).content == b"bytes"
    assert member.messages() == texts(poll(api.basic(member.username), TOPIC)) == ["m"]
    refusal(api.basic("admin").get(f"/{TOPIC}/json", poll=1), 40301)
    for method in ("GET", "POST"):
        assert "disabled" in error(api.request(method, acknowledge), 403)

    switch(admin, user, False)
    assert api.get(private).content == b"bytes"
    ok(api.post(acknowledge))


@on_sqlite
def test_a_token_that_an_older_service_gave_a_disabled_user_is_refused(api, user):
    device = user.new_device()
    login = {"username": user.username, "password": PASSWORD, "remember": True}
    refresh = {"refresh_token": ok(api.post("/auth/login", login))["refresh_token"]}
    api.sql(update(User).values(disabled_at=User.created_at))
    for response in (
        user.get("/auth/me"),
        device.get("/client"),
        api.post("/auth/refresh", refresh),
    ):
        ok(response, 401)
    switch(api.admin(), user, False)
    ok(device.get("/client"), 401)
