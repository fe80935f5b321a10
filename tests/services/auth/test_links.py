from datetime import timedelta

import pytest

from shared import signed_links
from shared.clock import now
from tests.support.api import PASSWORD, error, ok


@pytest.fixture
def api(suite_with):
    return suite_with(ALLOW_REGISTRATION="false", BASE_URL="https://example.org/hearye")


@pytest.fixture
def admin(api):
    return api.admin()


def accept(api, token, username="ada"):
    return api.post(
        "/auth/register", {"username": username, "password": PASSWORD, "invitation": token}
    )


def test_an_invitation_admits_one_person_while_registration_is_closed(api, admin):
    link = ok(admin.post("/api/v1/invitation", {"note": "for Ada"}), 201)
    assert link["url"] == f"https://example.org/hearye/#/invite/{link['token']}"
    assert [each["note"] for each in ok(admin.get("/api/v1/invitation"))["invitations"]] == [
        "for Ada"
    ]

    error(accept(api, link["token"], "admin"), 409)
    assert ok(accept(api, link["token"]), 201)["is_admin"] is False
    assert "used" in error(accept(api, link["token"], "bob"), 403)
    assert ok(admin.get("/api/v1/invitation")) == {"invitations": []}


def test_an_invitation_can_be_withdrawn(api, admin):
    link = ok(admin.post("/api/v1/invitation"), 201)
    ok(admin.delete(f"/api/v1/invitation/{link['id']}"))
    assert "withdrawn" in error(accept(api, link["token"]), 403)


def test_a_reset_link_works_once(api, admin):
    link = ok(admin.post(f"/api/v1/user/{admin.id}/reset-link"), 201)
    reset = {"token": link["token"], "password": "brand new"}
    error(api.post("/auth/reset", {**reset, "password": "tiny"}), 400)
    session = ok(api.post("/auth/reset", reset))

    ok(api.bearer(session["token"]).get("/auth/me"))
    error(admin.get("/auth/me"), 401)
    assert "used" in error(api.post("/auth/reset", {**reset, "password": "another one"}), 403)
    assert api.log_in("admin", "brand new").id == admin.id


def test_links_expire_and_serve_only_their_purpose(api, admin, monkeypatch):
    invitation = ok(admin.post("/api/v1/invitation", {"expires_in": 60}), 201)["token"]
    reset = ok(admin.post("/api/v1/user/1/reset-link", {"expires_in": 60}), 201)["token"]
    assert "not valid" in error(accept(api, reset), 403)
    assert "not valid" in error(accept(api, invitation[1:]), 403)

    monkeypatch.setattr(signed_links, "now", lambda: now() + timedelta(seconds=61))
    assert "expired" in error(accept(api, invitation), 403)
    assert "expired" in error(api.post("/auth/reset", {"token": reset, "password": PASSWORD}), 403)


def test_a_reset_link_ends_with_its_makers_role(api, admin):
    made = ok(
        admin.post("/api/v1/user", {"username": "deputy", "password": PASSWORD, "is_admin": True}),
        201,
    )
    link = ok(api.log_in("deputy").post(f"/api/v1/user/{admin.id}/reset-link"), 201)
    ok(api.basic("admin").post(f"/user/{made['id']}", {"name": "deputy", "admin": False}))
    error(api.post("/auth/reset", {"token": link["token"], "password": "taken over"}), 403)
