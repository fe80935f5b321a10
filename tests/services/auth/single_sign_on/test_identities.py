"""Which account a sign-in leads to, and what it may do."""

from sqlalchemy import select

from shared.clock import now
from shared.models import QueuedMail
from tests.support.api import PASSWORD, Account, Api, error, ok
from tests.support.databases import on_sqlite
from tests.support.provider import Provider, arrival
from tests.support.world import MAIL_SETTINGS

LINK = "/auth/oidc/link"


def link(account, provider, **claims):
    provider.claims = claims
    page = ok(account.post(LINK, {"current_password": PASSWORD}))["url"]
    return arrival(Api(account.client).get(provider.visit(page)))


def is_admin(account):
    return ok(account.get("/auth/me"))["is_admin"]


def test_the_first_sign_in_makes_the_account_and_the_next_finds_it(suite_with, provider):
    api = suite_with(**provider.settings, ALLOW_REGISTRATION="false")
    first = provider.sign_in(api, sub="1", preferred_username="ada")
    again = provider.sign_in(api, sub="1", preferred_username="renamed")
    assert (again.id, again.username, is_admin(again)) == (first.id, "ada", False)
    assert not api.post("/auth/login", {"username": "ada", "password": ""}).is_success
    assert api.basic("ada", "").get("/current/user").status_code == 401


def test_a_matching_name_address_or_subject_joins_no_account(api, suite_with, provider):
    address = {"email": "ada@example.org", "email_verified": True}
    accounts = [
        api.admin(),
        provider.sign_in(api, sub="a", preferred_username="ADMIN", **address),
        provider.sign_in(api, sub="A", preferred_username="admin", **address),
    ]
    with Provider() as other:
        elsewhere = suite_with(**other.settings)
        accounts.append(other.sign_in(elsewhere, sub="a", preferred_username="admin", **address))
    assert [each.username for each in accounts] == ["admin", "ADMIN-2", "admin-3", "admin-4"]
    assert [is_admin(each) for each in accounts] == [True, False, False, False]


@on_sqlite
def test_any_claims_give_a_name_and_only_a_verified_address_is_kept(api, provider):
    cases = [
        ({"email": "a@example.org", "email_verified": True}, "a@example.org", "a@example.org"),
        ({"email": "b@example.org", "email_verified": "false"}, "b@example.org", None),
        ({"preferred_username": " ", "name": "Ada\n  L", "email_verified": True}, "Ada L", None),
        ({"preferred_username": "a\0b", "email": 7, "email_verified": True}, "user", None),
        ({"preferred_username": "corp:ada"}, "corp ada", None),
        ({"preferred_username": "x" * 500}, "x" * 90, None),
    ]
    for number, (claims, name, address) in enumerate(cases):
        account = ok(provider.sign_in(api, sub=str(number), **claims).get("/auth/me"))
        assert (account["username"], account.get("email")) == (name, address)


@on_sqlite
def test_a_reset_mail_gives_no_password_that_would_get_round_the_provider(suite_with, provider):
    api = suite_with(**provider.settings, **MAIL_SETTINGS | {"BASE_URL": "http://hearye.test"})
    claims = {"preferred_username": "ada", "email": "ada@example.org", "email_verified": True}
    assert ok(provider.sign_in(api, sub="1", **claims).get("/auth/me"))["email"]
    ok(api.post("/auth/forgot", {"username": "ada"}))
    assert api.sql(select(QueuedMail.id).where(QueuedMail.expires_at > now())) == []


def test_a_user_links_their_own_account_and_unlinks_it(api, user, provider):
    assert ok(user.get(LINK)) == {"linked": False}
    assert "current_password" in error(user.post(LINK, {"current_password": "wrong"}), 403)
    assert "code" in link(user, provider, sub="1")
    assert (ok(user.get(LINK)), provider.prompts) == ({"linked": True}, 1)
    assert provider.sign_in(api, sub="1").id == user.id
    assert "another account" in link(api.new_user(), provider, sub="1")["error"]

    assert "code" in link(user, provider, sub="2")
    assert provider.sign_in(api, sub="2").id == user.id != provider.sign_in(api, sub="1").id
    ok(user.delete(LINK))
    assert ok(user.get(LINK)) == {"linked": False}
    assert provider.sign_in(api, sub="2").id != user.id


@on_sqlite
def test_a_link_that_was_begun_by_a_revoked_login_is_not_made(api, user, provider):
    page = ok(user.post(LINK, {"current_password": PASSWORD}))["url"]
    ok(user.put("/auth/password", {"current_password": PASSWORD, "password": "another one"}))
    assert "revoked" in arrival(api.get(provider.visit(page)))["error"]
    assert provider.sign_in(api).id != user.id


@on_sqlite
def test_a_passwordless_users_identity_is_replaced_only_when_the_provider_changes(
    api, suite_with, provider
):
    user = provider.sign_in(api, sub="1")
    assert "only way in" in error(user.delete(LINK), 409)
    assert "already has an identity" in error(user.post(LINK), 403)
    with Provider() as successor:
        moved = suite_with(**successor.settings)
        assert "code" in link(Account(moved.client, user.token), successor, sub="2")
        assert successor.sign_in(moved, sub="2").id == user.id


@on_sqlite
def test_the_admin_group_is_applied_at_each_sign_in_but_spares_the_last_administrator(
    suite_with, provider
):
    api = suite_with(**provider.settings, OIDC_ADMIN_GROUP="ops", OIDC_GROUPS_CLAIM="roles")
    first = provider.sign_in(api, sub="1", roles=["staff", "ops"])
    assert is_admin(first)
    assert provider.authorizations[0]["scope"] == "openid profile email groups"
    for roles, expected in [
        (["/ops"], True),
        (None, False),
        ("ops", True),
        ("devops", False),
        (["/other/ops", {"ops": 1}], False),
    ]:
        assert is_admin(provider.sign_in(api, sub="2", roles=roles, groups=["ops"])) is expected

    assert is_admin(provider.sign_in(api, sub="1", roles=[]))
    provider.sign_in(api, sub="2", roles=["ops"])
    provider.sign_in(api, sub="1", roles=[])
    assert first.get("/api/v1/user").status_code == 403


def test_a_sign_in_outside_the_allowed_group_ends_logins_and_devices(suite_with, provider):
    api = suite_with(**provider.settings, OIDC_ALLOWED_GROUP="staff")
    assert "group staff" in provider.arrive(api, sub="1", groups=["guests"])["error"]
    assert api.sql("SELECT id FROM users") == []
    user = provider.sign_in(api, sub="1", groups=["staff"])
    device, app, unused_code = user.new_device(), user.new_app(), provider.arrive(api)

    assert "staff (it sent no claim named groups" in provider.arrive(api, sub="1")["error"]
    assert user.get("/auth/me").status_code == device.get("/message").status_code == 401
    assert api.post("/auth/oidc/token", unused_code).status_code == 401
    app.send("kept")
    assert provider.sign_in(api, sub="1", groups=["staff"]).messages() == ["kept"]


@on_sqlite
def test_a_refused_sign_in_can_take_the_role_but_not_give_it(suite_with, provider):
    api = suite_with(**provider.settings, OIDC_ALLOWED_GROUP="staff", OIDC_ADMIN_GROUP="ops")
    admin, leaver = api.admin(), provider.sign_in(api, sub="1", groups=["staff", "ops"])
    kept = ok(leaver.post(f"/api/v1/user/{admin.id}/reset-link"), 201)["token"]
    for groups in ([], ["ops"]):
        assert "group staff" in provider.arrive(api, sub="1", groups=groups)["error"]
        assert [each["is_admin"] for each in ok(admin.get("/api/v1/user"))["users"]] == [
            True,
            False,
        ]
    error(api.post("/auth/reset", {"token": kept, "password": "taken over"}), 403)


@on_sqlite
def test_an_administrators_reset_link_unlinks_an_identity_only_if_the_user_had_a_password(
    api, user, provider
):
    admin, passwordless = api.admin(), provider.sign_in(api, sub="1")
    assert "code" in link(user, provider, sub="thief")
    for each in (user, passwordless):
        token = ok(admin.post(f"/api/v1/user/{each.id}/reset-link"), 201)["token"]
        ok(api.post("/auth/reset", {"token": token, "password": "mine again"}))
    assert provider.sign_in(api, sub="thief").id != user.id
    assert provider.sign_in(api, sub="1").id == passwordless.id


@on_sqlite
def test_with_passwords_off_only_a_single_sign_on_is_refreshed(api, user, suite_with, provider):
    typed = {"username": user.username, "password": PASSWORD}
    by_password, by_provider = (
        {"refresh_token": ok(api.post(path, {**body, "remember": True}))["refresh_token"]}
        for path, body in [("/auth/login", typed), ("/auth/oidc/token", provider.arrive(api))]
    )
    without = suite_with(**provider.settings, PASSWORD_LOGIN="false")
    assert "passwords are off" in error(without.post("/auth/refresh", by_password), 401)
    ok(without.post("/auth/refresh", by_provider))


@on_sqlite
def test_only_a_login_through_the_provider_is_listed_with_ends_at(api, user, provider):
    arrived = link(user, provider, sub="1")
    ok(api.post("/auth/oidc/token", {**arrived, "remember": True}))
    ok(api.post("/auth/login", {"username": user.username, "password": PASSWORD, "remember": True}))
    fixed, rolling = ok(user.get("/api/v1/client"))["clients"]
    assert fixed["ends_at"] == fixed["lapses_at"]
    assert "ends_at" not in rolling


@on_sqlite
def test_a_disabled_user_cannot_sign_in(api, provider):
    user, unused_code = provider.sign_in(api), provider.arrive(api)
    ok(api.admin().put(f"/api/v1/user/{user.id}", {"disabled": True}))
    assert "disabled" in provider.arrive(api)["error"]
    assert api.post("/auth/oidc/token", unused_code).status_code == 401
