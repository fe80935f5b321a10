"""`hearye announce`, run in this process against the shared stack."""

import secrets
from contextlib import closing

import pytest
from click.testing import CliRunner

from hearye.commands.terminal import announce
from shared.database import open_database
from shared.outbox.push_subscriptions import EXAMPLE_SUBSCRIPTION
from tests.support.api import ADMIN_TOKEN, ok
from tests.support.databases import on_sqlite
from tests.support.town import store_readers

pytestmark = on_sqlite
ADMIN, SUBSCRIPTION = "/api/admin/announcement", "/v1/announcements/subscription"


@pytest.fixture
def run(stack):
    variables = {"HEARYE_URL": stack.url, "HEARYE_TOKEN": ADMIN_TOKEN}
    return lambda *arguments, stdin=None: CliRunner(env=variables).invoke(
        announce, arguments, input=stdin, catch_exceptions=False
    )


def test_it_announces_ahead_in_several_languages_and_adds_updates(stack, run):
    ahead = ["--start", "2999-01-01", "--announce-at", "now", "-l", "warning"]
    german = ["--title-in", "de", "Wartung", "--content-in", "DE", "-"]
    id = run("Works", *ahead, *german, stdin="Größe").stdout.strip()
    first = run("--update", id, "Looking").stdout
    run("-u", id, "-", "--end", "2999-01-02", stdin="Fixed")
    record = ok(stack.api.get(f"/v1/announcements/{id}"))
    ok(stack.publisher.delete(f"{ADMIN}/{id}"))
    assert record["translations"] == {"de": {"title": "Wartung", "content": "Größe"}}
    assert [each["content"] for each in record["updates"]] == ["Looking", "Fixed"]
    assert record["level"] == 2
    assert record["end_at"].startswith("2999-01-02")
    assert record["updates"][0]["id"] == int(first)


def test_it_says_how_many_will_be_told_and_a_dry_run_stores_nothing(stack, run, endpoint):
    title, browser = (
        secrets.token_hex(4),
        {"subscription": {**EXAMPLE_SUBSCRIPTION, "endpoint": endpoint.url}},
    )
    ok(stack.api.post(SUBSCRIPTION, {**browser, "tag": title}), 202)
    arguments = [title, "--notify", "--tag", title.upper(), "--start", "2999-01-01"]
    total = ok(stack.publisher.get(f"{ADMIN}/audience", tags=title, level=0))["total"]
    assert total > 0
    assert run(*arguments, "--dry-run").stdout == f"{total}\n"
    made = run(*arguments)
    updated = run("--update", made.stdout.strip(), "Soon")
    ok(stack.api.post(f"{SUBSCRIPTION}/unsubscribe", browser))
    query = {"filter[title]": title, "filter[status]": "all", "include": "notify"}
    (record,) = ok(stack.publisher.get(ADMIN, **query))["announcements"]
    assert (record["announcement_id"], record["notify"]) == (int(made.stdout), True)
    assert f"public: {total} (" in made.stderr
    assert updated.stderr == made.stderr


def test_it_rewords_and_deletes_updates(stack, run):
    id = run("Works").stdout.strip()
    first, second = (run("-u", id, text).stdout.strip() for text in ("Lokking", "Wrong"))
    assert run("-u", id, "--edit", first, "Looking").exit_code == 0
    assert run("-u", id, "--delete", second).exit_code == 0
    record = ok(stack.api.get(f"/v1/announcements/{id}"))
    ok(stack.publisher.delete(f"{ADMIN}/{id}"))
    assert [each["content"] for each in record["updates"]] == ["Looking"]


def test_it_exports_and_removes_subscribers(stack, run):
    with (
        closing(open_database(stack.variables["DATABASE_URL"])) as database,
        database.locked() as connection,
    ):
        store_readers(connection, 1)
    _, row = run("--subscribers").stdout.splitlines()
    assert run("--unsubscribe", row.split(",")[0]).stdout == "address removed\n"
    assert len(run("--subscribers").stdout.splitlines()) == 1


def test_it_warns_of_a_past_end_and_of_tags_that_are_joined(stack, run):
    made = run("Over", "--tag", "api,db", "--start", "2020-01-01", "--end", "now")
    ok(stack.publisher.delete(f"{ADMIN}/{made.stdout.strip()}"))
    assert "repeat --tag" in made.stderr
    assert "Its end has passed" in made.stderr


def test_options_that_do_not_go_together_are_refused(run):
    for arguments, cause in [
        ([], "give a TITLE"),
        (["--delete", "1"], "need --update"),
        (["-u", "1", "--edit", "1"], "--edit takes one text"),
        (["T", "--subscribers"], "stand alone"),
        (["-u", "1"], "--update takes one text"),
        (["-u", "1", "Fixed", "--level", "0"], "--update takes one text"),
        (["T", "-c", "-", "--content-in", "de", "-"], "only one text"),
        (["T", "--title-in", "de", "a", "--title-in", "DE", "b"], "given twice"),
    ]:
        assert cause in run(*arguments).stderr
