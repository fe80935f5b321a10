import re

from hearye.stack.preparation import prepare_database
from tests.support.api import Account, error, ok
from tests.support.databases import on_sqlite

pytestmark = on_sqlite


def code_in(output):
    return {"code": re.search(r"/#/signed-in\?code=(\w+)\n", output)[1]}


def test_a_user_is_promoted_disabled_enabled_and_deleted(hearye, api):
    api.admin()
    bob = api.new_user("Bob")
    for state, status in (("on", 200), ("off", 403)):
        hearye("user", "set-admin", "bob", state)
        ok(bob.get("/api/v1/user"), status)

    assert hearye("user", "disable", "bob") == "Disabled Bob.\n"
    error(bob.get("/auth/me"), 401)
    assert hearye("user", "list").endswith("  Bob  (disabled)\n")
    assert "enable them first" in hearye("user", "sign-in-link", "bob", fails=True)
    hearye("user", "enable", "bob")
    assert hearye("user", "list").endswith("  Bob\n")

    for answer in ("n\n", ""):
        hearye("user", "delete", "bob", stdin=answer, fails=True)
    api.log_in("bob")
    assert hearye("user", "delete", "bob", stdin="y\n").endswith("Deleted Bob.\n")
    assert "Bob" not in hearye("user", "list")

    for arguments in (
        ["set-admin", "admin", "off"],
        ["disable", "admin"],
        ["delete", "admin", "--yes"],
    ):
        assert "last administrator" in hearye("user", *arguments, fails=True)


def test_a_first_start_with_passwords_off_leads_to_an_administrator(
    hearye, suite_with, capsys, clock
):
    api = suite_with(PASSWORD_LOGIN="false", ADMIN_PASSWORD="")
    prepare_database(api.settings)
    told = capsys.readouterr().out
    assert "shown only this once" not in told
    command = told.rpartition("run: hearye ")[2].split()

    here = hearye(*command, PASSWORD_LOGIN="false", LISTEN_ADDR=":8123")
    there = hearye(*command, BASE_URL="https://example.org/hearye")
    assert here.startswith("http://127.0.0.1:8123/#/")
    assert there.startswith("https://example.org/hearye/#/")

    clock.advance(minutes=14)
    admin = Account(api.client, ok(api.post("/auth/oidc/token", code_in(here)))["token"])
    ok(admin.get("/api/v1/user"))
    error(api.post("/auth/oidc/token", code_in(here)), 401)
    clock.advance(minutes=1)
    error(api.post("/auth/oidc/token", code_in(there)), 401)
    assert "sign-in-link" in hearye("user", "create", "ada", PASSWORD_LOGIN="false")
