"""How a notification's text is shown: links, logs, tables and other scripts."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.samples import DISK_USAGE, HEBREW, WIDE_TABLE
from tests.browser.tabs import (
    PHONE,
    boxes_of,
    overflowing,
    press,
    row,
    scrolls_sideways,
    serious_findings,
    titles,
)
from tests.support.api import ok


def body(tab, title="Title"):
    return row(tab, title).locator(".notification-body")


def links_in(locator):
    expect(locator).to_be_visible()
    return locator.locator("a").evaluate_all("all => all.map((one) => one.getAttribute('href'))")


def test_a_bare_url_is_a_link_without_the_punctuation_around_it(profile, user):
    cases = {
        "See https://example.org/a?b=1&c=2.": ["https://example.org/a?b=1&c=2"],
        "(at http://nas:5000/wiki/A_(b)), or so": ["http://nas:5000/wiki/A_(b)"],
        '"http://[::1]:80/" <https://example.org>': ["http://[::1]:80/", "https://example.org"],
        "详情https://example.org/1。谢谢": ["https://example.org/1"],
        "https://example.org/\x1b[1;31mfound\x1b[m/1": ["https://example.org/found/1"],
        "javascript:alert(1) backup.sh http:// https://...": [],
    }
    app = user.new_app()
    for number, text in enumerate(cases):
        app.send(text, f"Case {number}")
    tab = profile.open_as(user)
    assert {text: links_in(body(tab, f"Case {n}")) for n, text in enumerate(cases)} == cases


def test_markdown_links_a_bare_url_and_keeps_its_lines_apart(profile, user):
    user.new_app().send("first\nsecond https://example.org/run", markdown=True)
    shown = body(profile.open_as(user))
    assert links_in(shown) == ["https://example.org/run"]
    assert boxes_of(shown, "first")[0]["bottom"] <= boxes_of(shown, "second")[0]["top"]


@pytest.mark.parametrize("fence", ["", "```"], ids=["plain", "in Markdown"])
def test_columns_stay_aligned_and_scroll_on_a_phone(phone, user, fence):
    user.new_app().send(f"{fence}\n{DISK_USAGE}\n{fence}".strip(), markdown=bool(fence))
    tab = phone.open_as(user)
    log = body(tab).locator("pre")
    percents = boxes_of(log, "%")
    assert len({round(each["left"]) for each in percents}) == 1
    assert len({each["top"] for each in percents}) == 4
    assert scrolls_sideways(log)
    assert overflowing(tab) == []


def test_sentences_are_not_taken_for_a_log(profile, user):
    user.new_app().send("It is done.  Really.\nNothing else to do.  Go home at 17:30.")
    shown = body(profile.open_as(user))
    expect(shown).to_contain_text("Go home")
    expect(shown.locator("pre")).to_have_count(0)


def test_terminal_codes_become_colours_or_vanish(profile, user):
    lines = [
        "\x1b[31mplain\x1b[0m \x1b[38;5;46mindexed\x1b[39m \x1b[38;2;0;0;255mtrue\x1b[m",
        "\x1b[41;97mbacked\x1b[0m \x1b[30mblack\x1b(B\x1b[m\r",
        "\x1b[?25lPulling 10%\rPulling 55%\r\x1b[2KPulling 100%",
        "one\rtwo \x1b]8;;https://example.org\x1b\\named\x1b]8;;\x1b\\ cut\x1b[3",
    ]
    app = user.new_app()
    app.send("\n".join(lines), "\x1b[1mTitle\x1b[0m")
    app.send("**Build** \x1b[31mfailed\x1b[0m", "Marked", markdown=True)
    tab = profile.open_as(user)

    expect(titles(tab)).to_have_text(["Marked", "Title"])
    shown = "plain indexed true\nbacked black\nPulling 100%\none\ntwo named cut"
    assert body(tab).locator("pre").text_content() == shown
    inks = tab.locator("[data-ink]").evaluate_all(
        "all => all.map((one) => `${one.textContent} ${one.dataset.ink}`)"
    )
    assert inks == ["failed red", "plain red", "indexed green", "true blue", "backed red"]
    expect(body(tab, "Marked")).to_have_text("Build failed")


def test_a_coloured_and_cut_log_from_a_gotify_sender_reads_well_on_a_phone(phone, user):
    url = "https://ci.example.org/builds/4812/steps/upload?attempt=2&view=raw"
    log = (
        "03:00:01 \x1b[32mINFO\x1b[0m snapshot of /srv/photos started\n"
        "03:14:09 \x1b[1;31mERROR\x1b[0m upload failed after 3 attempts: connection reset by peer\n"
        f"03:14:09 \x1b[33mWARN\x1b[0m details at \x1b[4m{url}\x1b[0m\n"
        "03:14:10 备份失败"
    )
    fields = {"Title": "Backup failed", "Message": log, "Priority": 8}
    cut = json.dumps(fields, ensure_ascii=False).encode().replace("败".encode(), "败".encode()[:-1])
    app, tab = user.new_app(token_style="gotify"), phone.open_as(user)
    ok(app.post("/message", content=cut, headers={"Content-Type": "application/json"}))

    expect(titles(tab)).to_have_text(["Backup failed"])
    expect(row(tab, "Backup failed")).to_contain_text("Priority 8")
    shown = body(tab, "Backup failed").locator("pre")
    assert shown.inner_text().rstrip("\ufffd").splitlines() == [
        "03:00:01 INFO snapshot of /srv/photos started",
        "03:14:09 ERROR upload failed after 3 attempts: connection reset by peer",
        f"03:14:09 WARN details at {url}",
        "03:14:10 备份失",
    ]
    assert shown.inner_text().endswith("\ufffd")
    assert links_in(shown) == [url]
    expect(shown.get_by_text("ERROR")).to_have_css("color", "rgb(176, 35, 51)")
    assert not scrolls_sideways(shown)
    assert overflowing(tab) == []
    assert serious_findings(tab) == []


def test_a_wide_table_scrolls_with_its_words_whole_and_its_numbers_aligned(phone, user):
    user.new_app().send(WIDE_TABLE, markdown=True)
    tab = phone.open_as(user)
    table = body(tab).locator(".table-frame")
    for whole in ("paperless-webserver", "2026-03-01", "1 204.5 MiB", "Restarts"):
        assert len(boxes_of(table, whole)) == 1, whole
    assert len({round(each["right"]) for each in boxes_of(table, "MiB")}) == 1
    assert scrolls_sideways(table)
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


@pytest.mark.parametrize("markdown", [False, True], ids=["plain", "Markdown"])
def test_each_paragraph_of_a_message_has_its_own_direction(profile, user, markdown):
    user.new_app().send(f"Back soon\n\n{HEBREW}", markdown=markdown)
    shown = body(profile.open_as(user))
    box = shown.bounding_box()
    assert boxes_of(shown, "Back")[0]["left"] == pytest.approx(box["x"], abs=1)
    assert boxes_of(shown, HEBREW[:3])[0]["right"] == pytest.approx(box["x"] + box["width"], abs=1)


@pytest.mark.parametrize("fence", ["", "```"], ids=["plain", "in Markdown"])
def test_a_very_long_log_is_drawn_whole_only_when_it_is_opened(profile, user, fence):
    lines = [f"\x1b[32mINFO\x1b[0m copied https://example.org/{n}" for n in range(1000)]
    user.new_app().send("\n".join([fence, *lines, fence]).strip(), markdown=bool(fence))
    shown = body(profile.open_as(user))
    assert 0 < len(links_in(shown)) < 100
    press(shown, "Show more")
    assert links_in(shown) == [f"https://example.org/{n}" for n in range(1000)]
