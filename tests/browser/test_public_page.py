"""The public page under a sub-path, with only the announcements service running."""

import re
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.browser.pushing import PushingProfile
from tests.browser.tabs import (
    PHONE,
    follow,
    heading,
    overflowing,
    press,
    scrolls_sideways,
    serious_findings,
    submit,
)
from tests.support.api import ok
from tests.support.processes import ROOT
from tests.support.stack import Stack

HOSTILE = '"><img src=x onerror=alert(1)><script>alert(1)</script>{{7*7}}'
UNTIDY = "\n\n".join(
    [
        "# Regions",
        "| Region " * 15 + "|\n" + "|-" * 15 + "|\n" + "| eu-west-1 " * 15 + "|",
        "```\n" + "a long line of a log " * 20 + "\n```",
        f'{HOSTILE} [no](javascript:alert(1)) [yes](https://example.org "<table><h1>")',
        "https://example.org/" + "a" * 150,
    ]
)


@pytest.fixture(scope="module")
def site(chromium, mailbox, new_database, tmp_path_factory):
    with Stack(
        tmp_path_factory.mktemp("page"),
        new_database("sqlite"),
        services=["announcements"],
        sub_path="/status",
        SITE_NAME="Acme <Cloud>",
        SITE_LOGO=ROOT / "web/assets/icon.svg",
        WEBHOOK_ALLOW_NETWORKS="127.0.0.1/32",
        **mailbox.settings,
    ) as stack:
        german = {"de": {"title": "Zahlungen schlagen fehl"}}
        made = publish(stack, "Payments fail", level=3, tags=["payments"], translations=german)
        for content in ("Investigating", "Identified", "Monitoring", "**Fixed**"):
            path = f"/v1/announcements/{made['id']}/updates"
            ok(stack.publisher.post(path, {"content": content}), 201)
        publish(stack, HOSTILE + "W" * 90, content=UNTIDY, author=HOSTILE, tags=[HOSTILE, "w" * 99])
        publish(stack, "صيانة (API v2)", content="- الأول\n- الثاني", level=2)
        publish(stack, "Move", level=1, announce_at="2020-01-01", start_at="2099-01-02T23:30:00Z")
        publish(stack, "Over", content=UNTIDY, start_at="2020-01-01", end_at="2020-01-02")
        yield stack


def publish(stack, title, **fields):
    return ok(stack.publisher.post("/v1/announcements", {"title": title, **fields}), 201)


def visit(profile, query=""):
    tab = profile.new_tab()
    tab.goto(profile.url + query)
    return tab


@pytest.fixture
def reader(new_profile, site):
    return lambda **options: new_profile(f"{site.url}/announcements", **options)


def test_without_scripts_a_reader_follows_a_thread_and_subscribes_by_mail(reader, site, mailbox):
    tab = visit(reader(java_script_enabled=False, viewport=PHONE))
    expect(tab.get_by_role("region", name="Upcoming")).to_contain_text("2099-01-02 23:30 UTC")
    expect(tab.get_by_role("button")).to_have_text(["Subscribe"])
    thread = tab.get_by_role("list", name="Updates").locator("p")
    expect(thread).to_have_text(["Fixed", "Monitoring", "Identified"])
    follow(tab, "All updates (4)")
    expect(heading(tab)).to_have_text("Payments fail")
    expect(thread).to_have_text(["Fixed", "Monitoring", "Identified", "Investigating"])
    follow(tab, "payments")
    expect(tab.get_by_role("article")).to_have_count(1)

    submit(tab, "Subscribe", {"Email address": "visitor@example.org"})
    expect(heading(tab)).to_have_text("Check your mail")
    (asked,) = mailbox.wait_for(to="visitor@example.org")
    tab.goto(f"{site.url}/v1/announcements/subscription/confirm?token={asked.token}")
    press(tab, "Confirm")
    expect(heading(tab)).to_have_text("You are subscribed")
    publish(site, "Refunds are slow", tags=["payments"], notify=True)
    assert "Refunds are slow" in mailbox.wait_for(2, to="visitor@example.org")[1].subject


def test_the_page_takes_the_readers_language_and_zone(reader):
    profile = reader(locale="de-AT", timezone_id="Asia/Tokyo")
    tab = visit(profile)
    expect(tab.get_by_role("region", name="Geplant").locator("time")).to_contain_text(
        re.compile(r"3\. Jän\. 2099, 0?8:30")
    )
    assert tab.title() == "Mitteilungen · Acme <Cloud>"
    assert tab.locator("header img").evaluate("(logo) => logo.naturalWidth")
    feeds = tab.locator("link[rel=alternate]").all()
    assert feeds
    for link in feeds:
        found = profile.context.request.get(link.evaluate("(each) => each.href"))
        assert found.headers["content-type"].startswith(link.get_attribute("type"))
    follow(tab, "Zahlungen schlagen fehl")
    follow(tab, "English")
    expect(heading(tab)).to_have_text("Payments fail")
    follow(tab, "All announcements")
    expect(heading(tab)).to_have_text("Announcements")
    assert profile.context.service_workers == []


@pytest.mark.parametrize(
    "options",
    [{"viewport": PHONE, "color_scheme": "dark"}, {"viewport": PHONE, "locale": "ar"}, {}],
    ids=["dark phone", "right to left", "desktop"],
)
def test_untidy_and_hostile_text_stays_text_fits_and_is_accessible(reader, options):
    tab = visit(reader(**options))
    untidy = tab.get_by_role("article").filter(has_text="W" * 90)
    expect(untidy.locator(".prose")).to_contain_text(HOSTILE)
    expect(tab.locator("main img, main script, [href^=javascript]")).to_have_count(0)
    expect(untidy.get_by_role("link", name="yes")).to_have_attribute("title", "<table><h1>")
    expect(heading(tab)).to_have_count(1)
    expect(tab.get_by_role("heading", name="صيانة")).to_have_css("direction", "rtl")
    expect(tab.get_by_role("heading", name="Move")).to_have_css("direction", "ltr")
    expect(tab.locator("body")).to_have_css("direction", "rtl" if "locale" in options else "ltr")
    assert scrolls_sideways(untidy.locator(".table-frame"))
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert overflowing(tab) == []
    assert serious_findings(tab) == []


def test_a_browser_subscribes_to_a_tag_is_pushed_a_notice_and_stops(reader, site, push_service):
    def browsers():
        return ok(site.publisher.get("/api/admin/announcement/subscribers"))["push"]

    profile = reader()
    key_source = SimpleNamespace(get=lambda _: site.api.get("/v1/announcements/subscription/key"))
    device, tab = PushingProfile(profile, push_service, key_source), visit(profile, "?tag=search")
    press(tab, "Notify me in this browser")
    expect(tab.get_by_role("status")).to_have_text("This browser is notified of: search")
    assert browsers() == 1

    publish(site, "For others", tags=["other"], notify=True)
    made = publish(site, "Search is slow", content="We are on it.", tags=["search"], notify=True)
    (push,) = device.subscriptions[0].wait_for(1)
    (shown,) = device.deliver(push.text)
    assert shown["body"] == push.notification["body"]
    assert "Search is slow" in shown["title"]
    assert device.tap() == f"{profile.url}/{made['id']}"

    tab.reload()
    press(tab, "Stop notifications")
    expect(tab.get_by_role("button", name="Notify me in this browser")).to_be_focused()
    assert browsers() == 0
