import gzip
import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from shared.labels import LANGUAGES, labels_in
from tests.browser.samples import ARABIC, DISK_USAGE, HEBREW, WIDE_TABLE
from tests.browser.tabs import (
    BLOCK_STORAGE,
    PHONE,
    boxes_of,
    follow,
    heading,
    press,
    scrolls_sideways,
    serious_findings,
)
from tests.support.api import ok
from tests.support.processes import ROOT
from tests.support.times import from_now

pytestmark = pytest.mark.usefixtures("announce")


@pytest.fixture
def visit(profile, stack, host_site):
    profile.allow_calls_to(host_site.url)

    def open_page(**embedding):
        tab = profile.new_tab()
        tab.goto(host_site.embed(stack.url, **embedding))
        return tab

    return open_page


def cards(tab):
    return tab.get_by_role("region", name="Announcements").get_by_role("article")


def headlines(tab):
    return cards(tab).locator(".level + strong")


def test_the_banner_is_small_and_its_manual_says_how_small():
    # nginx compresses at level 1.
    size = len(gzip.compress((ROOT / "web" / "widget.js").read_bytes(), 1))
    stated = re.search(r"([\d.]+) KB gzipped", (ROOT / "docs" / "banner.md").read_text())[1]
    assert size < 6000
    assert size == pytest.approx(float(stated) * 1000, abs=100)


def test_its_labels_are_those_of_the_public_page():
    script = (ROOT / "web" / "widget.js").read_text()
    rows = dict(re.findall(r'^ +(\w\w): "(.+\|.+)",$', script, re.MULTILINE))
    assert tuple(rows) == LANGUAGES
    common = ["announcements", "starts", "update", *(f"level_{level}" for level in range(4))]
    for language, row in rows.items():
        words = row.split("|")
        assert words[:3] + words[5:] == [labels_in(language)[name] for name in common]


def test_each_level_has_its_own_name_and_colour_and_the_gravest_is_first(visit, announce):
    for level in (2, 0, 3, 1):
        announce("Title", "See the [status page](https://example.org).", level=level)
    tab = visit()

    expect(cards(tab)).to_contain_text(["Critical", "Warning", "Notice", "Info"])
    colours = cards(tab).evaluate_all("all => all.map((one) => getComputedStyle(one).background)")
    assert len(set(colours)) == 4
    for scheme in ("light", "dark"):
        tab.emulate_media(color_scheme=scheme)
        assert serious_findings(tab) == []


def test_changes_arrive_live_in_a_live_region_for_the_chosen_tag_only(visit, stack, announce):
    announce("For the blog", tags=["blog"])
    tab = visit(attributes='data-tag="Shop"')
    expect(tab.locator("hearye-banner section")).to_have_attribute("aria-live", "polite")

    announce("Untagged")
    path = announce("Sale", tags=["shop"])
    expect(headlines(tab)).to_have_text(["Sale"])
    ok(stack.publisher.put(path, {"content": "Ends **today**"}))
    expect(cards(tab)).to_contain_text(["Ends today"])
    ok(stack.publisher.put(path, {"tags": ["blog"]}))
    expect(cards(tab)).to_have_count(0)


def test_a_dismissed_announcement_stays_away_until_it_is_edited(visit, stack, announce):
    announce("Kept")
    path = announce("Sale")
    tab, other = visit(), visit()
    expect(cards(other)).to_have_count(2)
    press(tab, "Dismiss: Sale")
    expect(cards(other)).to_have_count(1)
    tab.reload()
    expect(cards(tab)).to_have_count(1)
    expect(cards(tab)).to_contain_text("Kept")

    ok(stack.publisher.put(path, {"content": "Extended by a week."}))
    expect(cards(tab)).to_contain_text(["Extended", "Kept"])
    ok(stack.publisher.delete(path))
    expect(cards(tab)).to_have_count(1)


def test_updates_are_shown_and_only_a_new_one_undoes_a_dismissal(visit, stack, announce):
    path = announce("Outage")

    def post(content):
        return f"{path}/updates/{ok(stack.publisher.post(f'{path}/updates', content), 201)['id']}"

    first = post({"content": "Investigating"})
    tab = visit()
    expect(cards(tab)).to_contain_text("Investigating")
    press(tab, "Dismiss: Outage")
    second = post({"content": "**Fixed**"})
    expect(cards(tab).locator(".update .content")).to_have_text(["Fixed", "Investigating"])
    ok(stack.publisher.patch(first, {"content": "Looking"}))
    expect(cards(tab).locator(".update .content")).to_have_text(["Fixed", "Looking"])

    press(tab, "Dismiss: Outage")
    ok(stack.publisher.delete(second))
    ok(stack.publisher.patch(first, {"content": "Looked"}))
    announce("Later")
    expect(headlines(tab)).to_have_text(["Later"])
    follow(tab, "Details")
    expect(heading(tab)).to_have_text("Later")


def test_an_upcoming_one_is_shown_on_request_and_again_when_it_starts(
    new_profile, stack, host_site, announce
):
    start = "2090-01-15T14:00:00Z"
    announce("Live")
    announce("Secret", start_at=start)
    announce("Works", start_at=start, announce_at="2020-01-01T00:00:00Z", level=2)
    profile = new_profile(stack.url, timezone_id="America/New_York")
    profile.allow_calls_to(host_site.url)
    profile.context.clock.install(time=datetime(2090, 1, 15, 13, tzinfo=UTC))
    tab = profile.new_tab()
    tab.goto(host_site.embed(stack.url))
    expect(headlines(tab)).to_have_text(["Live"])

    tab.goto(host_site.embed(stack.url, "data-upcoming"))
    expect(headlines(tab)).to_have_text(["Live", "Works"])
    expect(cards(tab).locator("time")).to_have_text("Starts · Jan 15, 9:00 AM EST")
    press(tab, "Dismiss: Works")
    tab.clock.fast_forward("01:00:00")
    expect(headlines(tab)).to_have_text(["Works", "Live"])
    expect(cards(tab).locator("time")).to_have_count(0)


def test_it_follows_the_language_of_its_page(visit, stack, announce):
    translations = {"de": {"title": "Wartung"}, "nl": {"title": "Onderhoud"}}
    path = announce("Works", "Soon", level=2, translations=translations)
    tab = visit(lang="de-AT")
    card = tab.get_by_role("article")
    expect(tab.get_by_role("region", name="Mitteilungen")).to_contain_text("Warnung WartungSoon")
    expect(card.get_by_role("button")).to_have_accessible_name("Ausblenden: Wartung")

    with tab.expect_websocket(lambda socket: "lang=nl" in socket.url):
        tab.evaluate("document.documentElement.lang = 'nl'")
    ok(stack.publisher.put(path, {"level": 3}))
    expect(card).to_contain_text("Critical Onderhoud")
    tab.evaluate("document.documentElement.lang = '{{ locale }}'")
    expect(card).to_contain_text("Critical Works")

    told = visit(lang="de", attributes='data-lang="fr_CA"')
    expect(told.get_by_role("article")).to_contain_text("Critique Works")


def test_dismissing_works_where_storage_is_blocked(visit, profile, announce):
    profile.context.add_init_script(BLOCK_STORAGE)
    announce("Sale")
    tab = visit()
    press(tab, "Dismiss: Sale")
    announce("Later")
    expect(headlines(tab)).to_have_text(["Later"])


def test_it_polls_where_the_socket_is_forbidden(visit, profile, stack, announce):
    profile.tolerate("Content Security Policy")
    profile.context.clock.install()
    first = announce("First")
    tab = visit(policy=f"connect-src {stack.url}")
    expect(cards(tab)).to_contain_text(["First"])

    ok(stack.publisher.delete(first))
    announce("Second")
    tab.clock.fast_forward("01:00")

    expect(headlines(tab)).to_have_text(["Second"])


def test_it_is_styled_on_a_page_with_a_strict_policy(visit, stack, announce):
    socket_url = stack.url.replace("http", "ws")
    policy = f"default-src 'none'; img-src 'self'; script-src {stack.url}; "
    tab = visit(
        attributes='data-position="bottom" data-theme="dark"',
        policy=f"{policy}connect-src {stack.url} {socket_url}",
    )
    announce("Sale")
    expect(cards(tab)).to_have_css("color", "rgb(233, 235, 242)")
    box = cards(tab).bounding_box()
    assert box["y"] + box["height"] == pytest.approx(tab.viewport_size["height"])


def test_neither_the_page_nor_the_banner_styles_the_other(visit, announce):
    announce("Sale")
    rules = "color: red !important; letter-spacing: 9px !important; font-size: 40px !important"
    plain = visit()
    loud = visit(head=f"<style>* {{ {rules} }} section, div, button {{ display: none }}</style>")

    def look(tab):
        return cards(tab).evaluate(
            """(card) => [card, ...card.querySelectorAll("*")].map(getComputedStyle)
                .map((each) => [each.color, each.font, each.letterSpacing, each.display])"""
        )

    assert look(loud) == look(plain)
    plain.evaluate("document.body.append(document.createElement('article'))")
    expect(plain.locator("body > article")).to_have_css("display", "block")


def test_markup_stays_text_and_a_borrowed_title_is_not_repeated(visit, stack, announce):
    markup = "<marquee>" + "w" * 60
    announce(markup, f"<img src=x> {markup}", level=1)
    untitled = {"content": "Only **content**", "open_ended": True}
    ok(stack.publisher.post("/api/admin/announcement", untitled), 201)
    tab = visit()
    tab.set_viewport_size(PHONE)

    expect(headlines(tab)).to_have_text([markup])
    expect(cards(tab).locator(".content")).to_have_text([f"<img src=x> {markup}", "Only content"])
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_it_is_silent_while_the_server_is_down_and_then_catches_up(
    new_profile, nested_stack, host_site
):
    def publish(title, **fields):
        return ok(nested_stack.publisher.post("/v1/announcements", {"title": title, **fields}), 201)

    profile = new_profile(nested_stack.url)
    profile.allow_calls_to(host_site.url)
    profile.tolerate_an_outage()
    profile.context.clock.install()
    ending = publish("Ending", end_at=from_now(hours=1))
    withdrawn = publish("Withdrawn")
    tab = profile.new_tab()
    tab.goto(host_site.embed(nested_stack.url))
    expect(cards(tab)).to_have_count(2)

    nested_stack.proxy.stop()
    tab.wait_for_event("websocket")  # It has noticed, and is trying again.
    tab.clock.fast_forward("02:00:00")
    expect(headlines(tab)).to_have_text(["Withdrawn"])

    # This visitor gets the script from the browser's cache, and then cannot reach the server.
    latecomer = profile.new_tab()
    with latecomer.expect_event("requestfailed", lambda request: "render=html" in request.url):
        latecomer.goto(host_site.embed(nested_stack.url))
    assert latecomer.locator("hearye-banner").bounding_box()["height"] == 0

    nested_stack.proxy.start().wait_for_port()
    for each in (ending, withdrawn):
        ok(nested_stack.publisher.delete(f"/v1/announcements/{each['id']}"))
    publish("Back")
    tab.bring_to_front()
    tab.clock.fast_forward("10:00")
    expect(headlines(tab)).to_have_text(["Back"])


def test_it_falls_back_to_text_on_a_page_that_requires_trusted_types(visit, profile, announce):
    profile.tolerate("TrustedHTML")
    announce("Sale", "Ends **today**")
    tab = visit(policy="require-trusted-types-for 'script'")
    expect(cards(tab)).to_contain_text("Ends **today**")


def test_a_wide_table_or_log_scrolls_padded_and_aligned_on_a_phone(visit, announce):
    announce("Status", f"{WIDE_TABLE}\n\n```\n{DISK_USAGE}\n```\n\nAt https://example.org/status.")
    tab = visit()
    tab.set_viewport_size(PHONE)
    table, log = cards(tab).locator("table"), cards(tab).locator("pre")

    (name,), (image,) = (boxes_of(table, each) for each in ("paperless-webserver", "paperless-ngx"))
    assert image["left"] - name["right"] > 12
    assert len({round(each["right"]) for each in boxes_of(table, "MiB")}) == 1
    assert len({round(each["left"]) for each in boxes_of(log, "%")}) == 1
    assert scrolls_sideways(table)
    assert scrolls_sideways(log)
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    expect(cards(tab).locator(".content a")).to_have_attribute("href", "https://example.org/status")
    assert serious_findings(tab) == []


def test_each_announcement_has_its_own_direction_whatever_the_page_has(visit, stack, announce):
    announce(ARABIC, "Back soon.", level=2)
    announce("Sale", HEBREW, level=1)
    ok(
        stack.publisher.post("/api/admin/announcement", {"content": HEBREW, "open_ended": True}),
        201,
    )
    for page in ("ltr", "rtl"):
        tab = visit(head=f"<style>html {{ direction: {page} }}</style>")
        expect(cards(tab)).to_have_count(3)
        directions = cards(tab).evaluate_all(
            """all => all.map((card) => [card, card.querySelector("p")]
                .map((each) => getComputedStyle(each).direction))"""
        )
        assert directions == [["rtl", "ltr"], ["ltr", "rtl"], ["rtl", "rtl"]]


def test_many_announcements_leave_half_of_a_phone_to_the_page(visit, announce):
    for level in range(4):
        announce("Maintenance", "Several lines of explanation. " * 6, level=level)
    tab = visit()
    tab.set_viewport_size(PHONE)
    expect(cards(tab)).to_have_count(4)
    assert tab.locator("hearye-banner").bounding_box()["height"] == PHONE["height"] / 2
