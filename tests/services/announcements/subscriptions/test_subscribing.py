import csv
from datetime import timedelta

from services.announcements.subscriptions import queries
from services.announcements.subscriptions.actions import prune_unconfirmed
from shared.database import database
from tests.support.api import Api, error, ok
from tests.support.databases import on_sqlite
from tests.support.town import BASE_URL, PATH

ADMIN, HTML = "/api/admin/announcement", {"Accept": "text/html"}
ANN = "ann@example.org"


def counts(api):
    return ok(api.publisher.get(f"{ADMIN}/subscribers"))


@on_sqlite
def test_a_links_get_shows_a_button_and_only_its_post_confirms_or_unsubscribes(api, town):
    town.publish(tags=["api"], notify=False)
    (mail,) = town.ask(ANN, tag=" API ", lang="de_at")
    assert mail.subject == "[Acme] Abonnement bestätigen"
    link = mail.link("Bestätigen")
    assert link == f"{BASE_URL}{PATH}/confirm?token={mail.token}"
    page = api.get(link).text
    assert "<button>Bestätigen</button>" in page
    assert "#api" in page
    assert counts(api) == {"email": 0, "push": 0, "unconfirmed": 1, "tags": {}}
    assert "Sie sind eingetragen" in api.post(link, headers=HTML).text
    assert ok(api.post(link)) == {"message": "subscribed"}
    town.subscribe("Ann@Example.org", tag="web")
    assert counts(api) == {"email": 1, "push": 0, "unconfirmed": 0, "tags": {"api": 1, "web": 1}}

    town.clock.moment += timedelta(days=3650)
    assert mail.message["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    way_out = mail.message["List-Unsubscribe"].strip("<>")
    assert way_out == mail.link("Abbestellen")
    assert "<button>Abbestellen</button>" in api.get(way_out).text
    assert "not valid" in error(api.post(f"{PATH}/unsubscribe?token={mail.token}"), 403)
    assert counts(api)["email"] == 1
    ok(api.post(way_out, data={"List-Unsubscribe": "One-Click"}))
    assert api.sql("SELECT * FROM subscribers") == []
    ok(api.post(way_out, files={"List-Unsubscribe": (None, "One-Click")}))


@on_sqlite
def test_the_answer_is_the_same_for_any_address_and_strangers_cannot_be_flooded(api, town):
    town.subscribe(ANN)
    spellings = ["bob@example.org", "BOB@example.org", "bob+1@example.org", "b.ob@example.org"]
    asked = [ANN, *spellings, "bob@example.org", "cy@example.org", "di@example.org", ANN]
    answers = [api.post(PATH, {"email": each, "tag": "call 555-0100"}) for each in asked]
    assert len({(each.status_code, each.text, *each.headers) for each in answers}) == 1
    assert answers[0].status_code == 202

    refused = api.post(PATH, {"email": "ed@example.org"})
    assert "mails for one address" in error(refused, 429)
    page = api.post(PATH, data={"email": "ed@example.org"}, headers=HTML)
    assert (page.status_code, page.headers["Content-Type"][:9]) == (429, "text/html")
    assert int(page.headers["Retry-After"]) > 0
    ok(Api(api.client_from("192.0.2.7")).post(PATH, {"email": "ed@example.org"}), 202)

    town.run()
    mails = town.mailbox.received
    names = [mail.recipients[0].partition("@")[0] for mail in mails]
    assert names == ["bob", "BOB", "bob+1", "cy", "di", "ed"]
    pages = [api.get(mail.link("Confirm")).text for mail in mails]
    assert "555-0100" not in "".join([*pages, *(m.subject + m.text + m.html for m in mails)])


@on_sqlite
def test_unconfirmed_subscriptions_expire_and_an_old_link_revives_nothing(api, town):
    town.subscribe("kept@example.org")
    (late,), (left,) = town.ask(ANN), town.ask("bob@example.org")
    ok(api.post(left.link("Unsubscribe")))
    assert "has ended" in error(api.post(left.link("Confirm")), 403)
    town.clock.moment += timedelta(days=2)
    assert "has expired" in error(api.post(late.link("Confirm")), 403)
    assert "has expired" in api.get(late.link("Confirm"), headers=HTML).text
    with town.context():
        assert prune_unconfirmed() == 1
    assert counts(api) == {"email": 1, "push": 0, "unconfirmed": 0, "tags": {}}


@on_sqlite
def test_a_request_that_changes_nothing_does_not_wait_for_the_write_lock(api, town):
    (mail,) = town.ask(ANN)
    ok(api.post(mail.link("Confirm")))
    with api.context(), database().locked():
        ok(api.post(mail.link("Confirm")))
        error(api.post(f"{PATH}/confirm?token=a-guess"), 403)
        ok(api.post(f"{PATH}/unsubscribe", {"subscription": {"endpoint": "unknown"}}))


@on_sqlite
def test_without_a_name_the_page_and_the_mails_use_the_same_host(suite_with, town, mailbox):
    for number, (site_url, name, home) in enumerate([
        ("", "status.example.org", "/announcements"),
        ("https://acme.example:8443/?a&b", "acme.example", "https://acme.example:8443/?a&amp;b"),
    ]):  # fmt: skip
        api = suite_with(**mailbox.settings, BASE_URL=BASE_URL, SITE_URL=site_url)
        page = api.get("/announcements").text
        assert f'<a class="brand" href="{home}">' in page
        assert f"<bdi>{name}</bdi>" in page
        ok(api.post(PATH, {"email": f"reader-{number}@example.org"}), 202)
        town.run()
        assert mailbox.received[-1].subject == f"[{name}] Confirm your subscription"


@on_sqlite
def test_a_link_confirms_only_the_spelling_that_it_was_mailed_to(api, town):
    (other,), (first,), _ = town.ask("ANN@example.org"), town.ask(ANN), town.ask(ANN)
    assert "has ended" in error(api.post(other.link("Confirm")), 403)
    ok(api.post(first.link("Confirm")))
    town.publish()
    town.run()
    assert town.mailbox.received[-1].recipients == [ANN]
    assert town.subjects(ANN)[-1] == "Outage"


@on_sqlite
def test_any_origin_and_a_plain_form_may_subscribe_and_bad_input_is_named(api, town, suite_with):
    asks = {"Origin": "https://shop.example", "Access-Control-Request-Method": "POST"}
    allowed = api.request("OPTIONS", PATH, headers=asks).headers
    assert allowed["Access-Control-Allow-Origin"] == "*"
    assert "POST" in allowed["Access-Control-Allow-Methods"]
    french = {**HTML, "Accept-Language": "fr-CA,en;q=0.5"}
    page = api.post(PATH, data={"email": ANN, "tag": "", "lang": ""}, headers=french)
    assert (page.status_code, page.headers["Access-Control-Allow-Origin"]) == (202, "*")
    assert "Consultez votre messagerie" in page.text
    assert api.sql("SELECT tag, language FROM subscribers") == [("", "fr-CA")]

    browser = town.push_service.new_browser(api).subscription
    for body, cause in [
        ({"tag": "api"}, "email is required"),
        ({"email": ANN, "tag": "api,db"}, "has one tag"),
        ({"email": ANN, "tags": ["api"]}, "has one tag"),
        ({"email": f"{ANN}\r\nBcc: bob@example.org"}, "email must be one address"),
        ({"email": ANN, "lang": "call me"}, "lang must be a language tag"),
        ({"email": ANN, "subscription": browser}, "send each alone"),
    ]:
        assert cause in error(api.post(PATH, body), 400)
    assert "token is required" in error(api.post(f"{PATH}/unsubscribe"), 400)
    bare = suite_with()
    assert "SMTP_URL" in error(bare.post(PATH, {"email": ANN}), 409)
    assert "public https URL" in error(bare.post(PATH, {"subscription": browser}), 400)


@on_sqlite
def test_a_browser_is_subscribed_at_once_within_its_addresss_limit_and_can_leave(api, town):
    browser = town.subscribe_browser(tag="api")
    assert ok(api.get(f"{PATH}/key")) == {"public_key": browser.server_key}
    for tag in ["api"] * 3 + ["web"]:
        town.subscribe_browser(browser, tag=tag)
    assert counts(api) == {"email": 0, "push": 1, "unconfirmed": 0, "tags": {"api": 1, "web": 1}}
    for _ in range(8):
        town.subscribe_browser()
    assert "push subscriptions" in error(
        api.post(PATH, {"subscription": browser.subscription}), 429
    )

    town.subscribe(ANN)
    for endpoint in (browser.endpoint, ANN):
        ok(api.post(f"{PATH}/unsubscribe", {"subscription": {"endpoint": endpoint}}))
    assert counts(api) == {"email": 1, "push": 8, "unconfirmed": 0, "tags": {}}


def test_an_administrator_counts_exports_and_removes(api, town, monkeypatch):
    monkeypatch.setattr(queries, "_EXPORT_PAGE", 2)
    town.readers(2)
    town.readers(2, tag="api", first=1)
    town.subscribe("=1+1@example.org", tag="a;@sum(1)", lang="ja")
    town.ask("unconfirmed@example.org")
    town.subscribe_browser(tag="web")
    user = api.new_user()
    for rules in ({}, {"min_priority": 8}, {"announcements": False}):
        town.push_service.subscribe(user, **rules)

    def audience(**query):
        return ok(api.publisher.get(f"{ADMIN}/audience", **query))

    assert audience() == {"email": 2, "push": 0, "destinations": 2, "total": 4}
    assert audience(tags="API, web", level=1) == {
        "email": 3,
        "push": 1,
        "destinations": 1,
        "total": 5,
    }

    export = api.publisher.get(f"{ADMIN}/subscribers/export")
    assert "Content-Length" not in export.headers
    assert [row[:3] for row in csv.reader(export.text.splitlines())] == [
        ["email", "tag", "language"],
        ["reader-0@example.org", "", ""],
        ["reader-1@example.org", "", ""],
        ["reader-1@example.org", "api", ""],
        ["reader-2@example.org", "api", ""],
        ["'=1+1@example.org", "a;'@sum(1)", "ja"],
    ]
    body = {"email": "Reader-1@example.org"}
    removed = [ok(api.publisher.post(f"{ADMIN}/subscribers/remove", body)) for _ in range(2)]
    assert [each["removed"] for each in removed] == [2, 0]
    assert counts(api)["email"] == 3
