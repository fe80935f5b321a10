"""Who may call what, checked on every route in the OpenAPI document, new ones included."""

import re
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import delete, insert, select, update

from shared.database.base import Database
from shared.http import reader
from shared.models import Application, Client, User
from tests.support.api import ok
from tests.support.suite import Suite
from tests.support.world import MAIL_SETTINGS, PRIVATE, Person, World, operations

# A route that takes no credential must be named here, so that none is left open by accident.
OPEN = {
    "GET /api/v1/acknowledge",
    "GET /api/v1/push/key",
    "GET /auth/oidc/callback",
    "GET /auth/oidc/login",
    "GET /auth/options",
    "GET /file/{name}",
    "GET /gotifyinfo",
    "GET /health",
    "GET /image/{name}",
    "GET /ntfy/v1/health",
    "GET /v1/announcements",
    "GET /v1/announcements/calendar.ics",
    "GET /v1/announcements/feed.atom",
    "GET /v1/announcements/subscription/confirm",
    "GET /v1/announcements/subscription/key",
    "GET /v1/announcements/subscription/unsubscribe",
    "GET /v1/announcements/{announcement_id}",
    "GET /version",
    "GET /ws/announcements",
    "POST /api/v1/acknowledge",
    "POST /auth/email/confirm",
    "POST /auth/forgot",
    "POST /auth/login",
    "POST /auth/oidc/token",
    "POST /auth/refresh",
    "POST /auth/register",
    "POST /auth/reset",
    "POST /v1/announcements/subscription",
    "POST /v1/announcements/subscription/confirm",
    "POST /v1/announcements/subscription/unsubscribe",
}
FOR_ADMINISTRATORS = re.compile(r"/api/admin/|(/api/v1)?/(user|invitation)\b|/v1/announcements")

NO_DEVICE_TO_SIGN_OUT = {("POST /auth/logout", "basic"), ("DELETE /auth/session", "login")}

GUARDED = [each for each in operations() if each.schemes]
WRITES = [
    each
    for each in GUARDED
    if each.method != "GET" or each.path.endswith(("/publish", "/send", "/trigger"))
]
# This route answers a caller who has no credential, with an anonymous account.
ANSWERS_ANYONE = "GET /ntfy/v1/account"


@pytest.fixture
def world(suite_with, provider):
    return World(suite_with(**MAIL_SETTINGS, **provider.settings))


def test_only_the_routes_that_are_meant_to_be_open_are():
    assert {str(each) for each in operations() if not each.schemes} == OPEN


@contextmanager
def changed(api, model, row_id, **values):
    """Changes or, with no values, deletes a row when asked to, and afterwards puts it back."""
    (row,) = api.sql(select(model.__table__).where(model.id == row_id))
    original = dict(zip(model.__table__.c.keys(), row, strict=True))
    where = model.id == row_id
    yield lambda: api.sql(
        update(model).where(where).values(values) if values else delete(model).where(where)
    )
    api.sql(
        update(model).where(where).values(original) if values else insert(model).values(original)
    )


def revocations(world, operation, scheme):
    api, owner = world.api, world.owner
    if scheme in {"login", "basic"}:
        yield changed(api, User, int(owner.account.id), credential_version=1)
    elif scheme in {"clientToken", "ntfyToken"}:
        yield changed(api, Client, int(owner.device.id))
    elif scheme != "adminToken":  # ADMIN_TOKEN is a setting, which changes only with a restart.
        yield changed(api, Application, int(owner.app.id), token_hash="rotated")
    if scheme in {"login", "basic"} and FOR_ADMINISTRATORS.match(operation.path):
        yield changed(api, User, int(owner.account.id), is_admin=False)


def test_no_write_outlives_a_credential_that_is_revoked_in_flight(world, monkeypatch):
    def call_revoking(holder, name, revoke, operation, scheme):
        """Revokes just before `holder.name` is first called. None if it never is."""
        original, rows = getattr(holder, name), []

        def interrupted(*arguments, **options):
            monkeypatch.setattr(holder, name, original)
            revoke()
            rows.append(world.rows())
            return original(*arguments, **options)

        monkeypatch.setattr(holder, name, interrupted)
        response = world.call(operation, *world.owner.presenting(scheme))
        monkeypatch.setattr(holder, name, original)
        return rows and (response.status_code, world.rows() == rows[0])

    outcomes = {}
    for operation in WRITES:
        for scheme in operation.schemes:
            for number, revocation in enumerate(revocations(world, operation, scheme)):
                with revocation as revoke:
                    moments = [(Database, "write"), (reader, "raw_body")]
                    tried = (call_revoking(*each, revoke, operation, scheme) for each in moments)
                    if (str(operation), scheme) not in NO_DEVICE_TO_SIGN_OUT:
                        outcomes[str(operation), scheme, number] = next(filter(None, tried), None)
                    else:
                        revoke()
    assert len(outcomes) > len(WRITES)
    assert {case: seen for case, seen in outcomes.items() if seen != (401, True)} == {}


def test_a_credential_of_another_kind_is_refused_and_changes_nothing(world):
    owner = world.owner

    def everywhere(token):
        places = ["X-App-Token", "X-Gotify-Key"]
        return {"Authorization": f"Bearer {token}", **dict.fromkeys(places, token)}, {
            "token": token
        }

    ticket = ok(owner.account.get("/api/v1/ws/ticket"))["ticket"]
    # Each credential, and the schemes under which a route may take it.
    kinds = [
        (({}, {}), set()),
        (everywhere(owner.app.token), {"appToken"}),
        (everywhere(owner.lent_token), {"gotifyAppToken"}),
        (everywhere(owner.device.token), {"clientToken", "ntfyToken"}),
        (everywhere(owner.account.token), {"login"}),
        (everywhere(ticket), set()),
        (({}, {"ticket": ticket}), {"ticket"}),
        (owner.presenting("basic"), {"basic"}),
        (owner.presenting("adminToken"), {"adminToken"}),
    ]
    before, admitted = world.rows(), []
    for operation in GUARDED:
        for credential, good_for in kinds:
            # POST /user takes any other credential for a proxy's, and registers the caller.
            registers = str(operation) == "POST /user" and "clientToken" not in good_for
            if good_for.intersection(operation.schemes) or registers:
                continue
            response = world.call(operation, *credential)
            if str(operation) == ANSWERS_ANYONE and response.is_success:
                assert response.json()["username"] == "*"
            elif response.status_code not in {401, 403}:
                admitted.append((str(operation), good_for))
    assert admitted == []
    assert world.rows() == before


def test_another_user_can_neither_see_nor_change_anything(world):
    stranger = Person(world.api.new_user())
    ok(stranger.account.put(stranger.app.path, {"name": "mine", "webhook_url": ""}))
    ok(stranger.device.put(f"/client/{stranger.device.id}", {"name": "mine"}))
    before, admitted = world.rows(), []
    for operation in operations():
        # Every path parameter but a hook's format names a record. /ntfy names one in its body.
        names_the_owners = re.search(r"{(?!format_name)|^/ntfy$", operation.path)
        is_off_limits = names_the_owners or (
            operation.schemes and FOR_ADMINISTRATORS.match(operation.path)
        )
        for scheme in set(operation.schemes or ["login"]) - {"adminToken", "ticket"}:
            if is_off_limits or (operation.method == "GET" and "ticket" not in operation.path):
                response = world.call(operation, *stranger.presenting(scheme))
                if PRIVATE in response.text or (
                    is_off_limits and response.status_code not in {401, 403, 404}
                ):
                    admitted.append((str(operation), scheme, response.status_code))
    assert admitted == []
    ok(stranger.device.post("/message", {"message": "m", "appid": world.owner.app.id}), 403)
    assert world.rows() == before


def test_every_example_in_the_document_works(new_database, provider):
    variables = MAIL_SETTINGS | provider.settings
    refused = {}
    for operation in (each for each in operations() if each.body):
        with closing(Suite(new_database("sqlite"), **variables)) as api:
            world = World(api)
            schemes = [each for each in operation.schemes if each != "adminToken"]
            response = world.call(operation, *world.owner.presenting([*schemes, "login"][0]))
        # An example cannot hold a real token or code, so a well-formed body is enough.
        example = operation.body.get("application/json", {}).get("example", {})
        needs_a_token = any(name.endswith(("token", "code")) for name in example)
        if not response.is_success and not (needs_a_token and response.status_code in {401, 403}):
            refused[str(operation)] = response.text
    assert refused == {}
