"""What a release stored opens whole: where it is, and from its backup into either database."""

import copy
import re
from contextlib import ExitStack
from functools import cache

import pytest
from standardwebhooks import Webhook

from shared.environment import read_file
from tests.release import handover
from tests.release.differences import require_same
from tests.release.releases import TODAY
from tests.release.rows import read_rows
from tests.release.stored import GOTIFY_APP_TOKEN
from tests.support.api import PASSWORD, App, ok
from tests.support.endpoint import Endpoint
from tests.support.processes import wait_until

pytestmark = pytest.mark.xdist_group("release")

# The release's database, and the one that its backup is restored into.
JOURNEYS = {
    "sqlite": ("sqlite", None),
    "sqlite-restored": ("sqlite", "sqlite"),
    "sqlite-restored-to-postgres": ("sqlite", "postgres"),
    "postgres": ("postgres", None),
    "postgres-restored": ("postgres", "postgres"),
    "postgres-restored-to-sqlite": ("postgres", "sqlite"),
}


@pytest.fixture(scope="module")
def left_on(release, database_in, tmp_path_factory):
    with ExitStack() as listening:

        @cache
        def use(engine):
            folder = tmp_path_factory.mktemp("released")
            endpoint = listening.enter_context(Endpoint())
            return handover.use_release(release, folder, database_in(folder, engine), endpoint)

        yield use


@pytest.fixture(scope="module", params=JOURNEYS)
def journey(request):
    return JOURNEYS[request.param]


@pytest.fixture(scope="module")
def today(journey, left_on, database_in, tmp_path_factory):
    engine, restored_to = journey
    left, folder = left_on(engine), tmp_path_factory.mktemp("today")
    if restored_to:
        handover.restore(left, folder, url := database_in(folder, restored_to))
    else:
        handover.copy_data_folder(left, folder)
        url = database_in(folder, engine, copy_of=left.database_url)
    with handover.start_today(left, folder, url, nginx=not restored_to) as opened:
        yield opened


@pytest.fixture
def stored(today):
    return today.left.stored


@pytest.fixture
def owner(today, stored):
    return today.api.bearer(stored.logins["Jürgen"])


def test_every_released_column_of_every_row_is_unchanged(today, journey, stored):
    released = copy.deepcopy(today.left.rows)
    for delivery in released["deliveries"].values():
        if delivery["application_id"] == int(stored.apps["due"].id):  # It is being delivered.
            del delivery["state"], delivery["due_at"]
    if journey[1]:  # A restore leaves out what only open sockets need.
        del released["events"], released["tickets"]
    require_same(released, today.rows)


def test_the_kept_secrets_are_unchanged(today):
    assert list(today.left.secrets) == ["JWT_SECRET", "ADMIN_TOKEN"]
    require_same(today.left.secrets, read_file(today.folder / "data/secrets.env"))


def test_the_read_routes_answer_old_credentials_as_the_release_did(today):
    require_same(today.left.answers, today.answers)


def test_passwords_work(today, stored):
    for name in stored.passwords.keys() - {"forgetful"}:
        password = stored.passwords[name]
        assert today.api.log_in(name, password).username == name
        assert ok(today.api.request("GET", "/current/user", auth=(name, password)))["name"] == name
    cut_short = {"username": "Jürgen", "password": stored.passwords["Jürgen"][:-2]}
    ok(today.api.post("/auth/login", cut_short), 401)


def test_application_tokens_send_in_their_own_dialects(today, stored, owner):
    def sender(token):
        return App(today.api.client, None, token)

    for name in ("hex", "rotated"):
        sent = sender(stored.apps[name].token).send()
        assert (
            ok(owner.get(f"/api/v1/notification/{sent['id']}"))["app"]["id"] == stored.apps[name].id
        )
    sent = ok(sender(stored.apps["gotify"].token).post("/message", {"message": "motion"}))
    assert (sent["title"], sent["priority"]) == ("camera", 7)
    assert ok(sender(GOTIFY_APP_TOKEN).post("/message", {"message": "new"}))["title"] == "NAS"


def test_what_was_revoked_stays_revoked(today, stored):
    api, revoked = today.api, stored.revoked
    ok(App(api.client, None, revoked["application"]).post("/message", {"message": "a"}), 401)
    ok(api.bearer(revoked["login"]).get("/auth/me"), 401)
    ok(api.bearer(revoked["client"]).get("/current/user"), 401)
    account = {"username": "late", "password": PASSWORD, "invitation": revoked["invitation"]}
    ok(api.post("/auth/register", account), 403)


def test_an_invitation_and_a_reset_link_each_work_once(today, stored):
    account = {"username": "invited", "password": PASSWORD, "invitation": stored.invitation}
    ok(today.api.post("/auth/register", account), 201)
    ok(today.api.post("/auth/register", {**account, "username": "second"}), 403)

    reset = {"token": stored.reset_link, "password": "a new password"}
    ok(today.api.post("/auth/reset", reset))
    assert today.api.log_in("forgetful", reset["password"]).username == "forgetful"
    ok(today.api.post("/auth/reset", reset), 403)


def test_a_retried_idempotency_key_gets_its_first_answer_and_stores_nothing(today, stored, owner):
    before = ok(owner.get("/api/v1/notification"))
    for path, body, headers, first_answer in stored.idempotent_sends:
        require_same(first_answer, ok(today.api.post(path, body, headers=headers)))
    path, body, headers, _ = stored.idempotent_sends[0]
    ok(today.api.post(path, {**body, "message": "another"}, headers=headers), 409)
    assert ok(owner.get("/api/v1/notification")) == before


def test_a_key_replaces_the_released_notification_for_the_member_and_their_phone(today, stored):
    member = today.api.bearer(stored.logins["member"])
    with today.api.socket("/stream", token=stored.devices["member"]) as phone:
        App(today.api.client, None, stored.apps["hex"].token).send("replaces it", key="status")
        assert phone.frame()["message"] == "replaces it"
    found = ok(member.get("/api/v1/notification", q="replace"))["notifications"]
    assert [each["message"] for each in found] == ["replaces it"]


def test_a_socket_resumes_from_a_released_id(owner):
    newest_first = ok(owner.get("/api/v1/notification", limit=100))["notifications"]
    oldest, *missed = reversed(newest_first)
    with owner.socket(since=oldest["id"]) as stream:
        assert [stream.frame()["notification"]["id"] for _ in missed] == [e["id"] for e in missed]


@pytest.mark.parametrize("name", ["due", "waiting", "gone"])
def test_a_webhook_is_delivered_with_the_id_that_its_released_attempt_had(
    today, stored, owner, name
):
    left, app = today.left, stored.apps[name]
    if name != "due":  # The other deliveries are due in an hour, or have failed for good.
        delivery_id = ok(owner.get(f"{app.path}/webhook"))["attempts"][0]["delivery_id"]
        ok(owner.post(f"{app.path}/webhook/{delivery_id}/retry"))
    wait_until(lambda: ok(owner.get(f"{app.path}/webhook"))["attempts"][0]["state"] == "delivered")

    first = left.attempts[name]
    (again,) = (e for e in left.endpoint.received[today.earlier_requests :] if e.path == first.path)
    assert again.headers["webhook-id"] == first.headers["webhook-id"]
    assert again.body == first.body
    Webhook(stored.webhook_secrets[name]).verify(again.body, again.headers)


def test_the_ids_of_deleted_rows_are_not_given_out_again(today, stored):
    # The ids are read from the rows, because another test may have taken the first new one.
    user = today.api.new_user()
    user.new_app().send()
    user.new_device()
    ok(today.api.bearer(stored.logins["admin"]).post("/v1/announcements", {"title": "New"}), 201)
    rows = read_rows(today.database_url)
    for table, deleted_id in stored.deleted_ids.items():
        assert min(rows[table].keys() - today.left.rows[table].keys()) > (int(deleted_id),), table


def test_importing_the_same_gotify_file_again_brings_nothing(today, stored):
    def imported():
        phone = today.api.bearer(stored.devices["gotify-user"])
        users = ok(today.api.bearer(stored.logins["admin"]).get("/api/v1/user"))
        return (
            users,
            [len(ok(phone.get(path))) for path in ("/application", "/client")],
            ok(phone.get("/message")),
        )

    before, source = imported(), today.left.folder / "gotify.db"
    TODAY.run("import", "gotify", source, folder=today.folder, DATABASE_URL=today.database_url)
    assert imported() == before


def test_the_release_filled_every_column_of_every_table(left_on):
    for table, rows in left_on("sqlite").rows.items():
        assert rows, table
        for column in next(iter(rows.values())):
            assert any(row[column] not in (None, "") for row in rows.values()), (table, column)


def test_every_released_read_route_was_asked_and_answered(left_on, released_surface):
    answers = left_on("sqlite").answers
    answered = [re.search(" GET ([^?]+)", n)[1] for n in answers if answers[n]["status"] == 200]
    rules = {
        rule for rules in released_surface["routes"].values() for m, rule in rules if m == "GET"
    }
    unasked = {
        rule
        for rule in rules
        if not any(re.fullmatch(re.sub("<.+?>", "[^/]+", rule), path) for path in answered)
    }
    sockets = {"/ws", "/ws/announcements", "/stream", "/api/v1/ws/ticket"}
    assert unasked == {*sockets, "/metrics", "/version"}
