import re
from html import unescape

import pytest

from services.announcements.page.labels import LABELS
from shared.errors import BadSetting
from shared.labels import LANGUAGES, labels_in
from tests.support.api import ok
from tests.support.databases import on_sqlite
from tests.support.processes import ROOT, free_port, run_hearye

PNG = ROOT / "web/assets/icon-192.png"


def sections(response):
    assert response.status_code == 200
    found = re.findall(r'<section class="section (\w+)"(.*?)</section>', response.text, re.DOTALL)
    return {state: re.findall(r"<h3.*?><a.*?>(.*?)</a>", body) for state, body in found}


def preview(response):
    found = re.findall(r'<meta property="og:(\w+)" content="(.*?)">', response.text)
    return {name: unescape(value) for name, value in found}


def test_records_move_from_embargo_to_the_past_and_no_cache_outlasts_a_move(api, publish, clock):
    window = {"announce_at": clock.text(3), "start_at": clock.text(6), "end_at": clock.text(9)}
    words = {"tags": ["merger"], "translations": {"pl": {"title": "Fuzja"}}}
    path = f"/announcements/{publish('Merger', **window, **words)['id']}"
    publish("Urgent", level=3)
    publish("Mild")
    publish("Archived", archived_at=clock.text(-60))

    hidden, absent = api.get(path), api.get("/announcements/999")
    assert (hidden.status_code, hidden.text) == (404, absent.text)
    assert {**hidden.headers, "x-request-id": ""} == {**absent.headers, "x-request-id": ""}
    page = api.get("/announcements", {"Accept-Language": "pl"})
    assert not re.search('merger|fuzja|"pl"', page.text + hidden.text, re.IGNORECASE)
    assert page.headers["Content-Language"] == "en"
    assert page.headers["Cache-Control"] == "public, max-age=3"
    assert api.get("/announcements", {"If-None-Match": page.headers["ETag"]}).status_code == 304

    for expected in (
        {"live": ["Urgent", "Mild"], "upcoming": ["Merger"], "past": ["Archived"]},
        {"live": ["Urgent", "Mild", "Merger"], "past": ["Archived"]},
        {"live": ["Urgent", "Mild"], "past": ["Merger", "Archived"]},
    ):
        clock.advance(3)
        assert sections(api.get("/announcements")) == expected
        assert preview(api.get(path))["title"] == "Merger"
    assert sections(api.get("/announcements", tag="MERGER")) == {"past": ["Merger"]}


@on_sqlite
def test_pages_keep_their_tag_and_a_bad_address_gets_the_404_page(api, publish):
    for number in range(21):
        publish(f"No. {number}", tags=["a&b"])
    first = api.get("/announcements", tag="a&b", lang="de")
    assert len(sections(first)["live"]) == 20
    following = unescape(re.search(r'rel="next"\s+href="\.(.*?)"', first.text)[1])
    assert following == "/announcements?lang=de&page=2&tag=a%26b"
    assert sections(api.get(following)) == {"live": ["No. 0"]}
    assert 'href="./v1/announcements/feed.atom?lang=de&amp;tag=a%26b"' in first.text
    assert "<form" not in first.text  # Mail is not set up.
    assert preview(api.get("/announcements", tag="a&b"))["title"] == "Announcements: a&b"
    assert preview(api.get("/announcements", tag="call 555-0100"))["title"] == "Announcements"
    for rest in ("?page=3", "?page=0", "?page=x", f"?page={'9' * 30}", "?tag=%00", "/x", "/0"):
        missing = api.get(f"/announcements{rest}")
        assert (missing.status_code, preview(missing)["title"]) == (404, "Nothing here"), rest


@on_sqlite
def test_each_reader_gets_the_nearest_language_whoever_read_before(api, publish):
    titles = {"de": {"title": "Wartung"}, "pl": {"title": "Prace"}}
    publish("Maintenance", translations=titles)
    for accepted, query, title, heading in 2 * [
        ("", "", "Maintenance", "Announcements"),
        ("de-AT,en;q=0.5", "", "Wartung", "Mitteilungen"),
        ("sv,de;q=0.8,en;q=0.5", "", "Wartung", "Mitteilungen"),
        ("en;q=0.1,de", "", "Wartung", "Mitteilungen"),
        ("de;q=0,*", "", "Maintenance", "Announcements"),
        ("pl", "", "Prace", "Announcements"),
        ("fr", "", "Maintenance", "Annonces"),
        ("fr", "?lang=de-AT", "Wartung", "Mitteilungen"),
        ("fr", "?lang=%3Cb%3E", "Maintenance", "Announcements"),
    ]:
        page = api.get(f"/announcements{query}", {"Accept-Language": accepted})
        assert (sections(page), preview(page)["title"]) == ({"live": [title]}, heading), accepted
        assert page.headers["Vary"] == "Accept-Language"


def test_every_label_is_in_every_language_and_nginx_knows_the_same_ones():
    assert {len(row) for row in LABELS.values()} == {len(LANGUAGES)}
    assert all(all(labels_in(each).values()) for each in LANGUAGES)
    assert f">{'|'.join(LANGUAGES)})" in (ROOT / "deploy/nginx.conf").read_text()


@on_sqlite
def test_previews_carry_the_operators_name_logo_and_address(suite_with, publish):
    made = publish('"Quoted" & <b>', content="Some **bold**\nwords & more. " + "x" * 300)
    path, base = f"/announcements/{made['id']}", "https://example.org/status"
    api = suite_with(BASE_URL=base, SITE_NAME="Acme", SITE_LOGO=str(PNG))
    shown = preview(api.get(path))
    assert re.fullmatch("Some bold words & more. x{175}…", shown.pop("description"))
    assert shown == {
        "title": '"Quoted" & <b>',
        "type": "article",
        "site_name": "Acme",
        "url": base + path,
        "image": f"{base}/announcements/logo",
    }
    assert api.get("/announcements/logo").content == PNG.read_bytes()

    api = suite_with(SITE_LOGO="https://cdn.example.org/a.png?v=1")
    page = api.get(path)
    assert preview(page)["image"] == "https://cdn.example.org/a.png?v=1"
    assert "img-src https://cdn.example.org data:;" in page.headers["Content-Security-Policy"]
    ok(api.get("/announcements/logo"), 404)


@on_sqlite
def test_a_bad_logo_stops_start_up_in_one_line(suite_with, tmp_path):
    (large := tmp_path / "large.png").write_bytes(PNG.read_bytes() + bytes(2**20))
    for given in (large, tmp_path, ROOT / "README.md", "ftp://a/b.png", "https://a;b/c.png"):
        with pytest.raises(BadSetting, match="SITE_LOGO must be"):
            suite_with(SITE_LOGO=str(given))
    variables = {"SITE_LOGO": "no.png", "JWT_SECRET": "x" * 40, "LISTEN_ADDR": free_port()}
    for command in (["up"], ["serve", "announcements"]):
        ended = run_hearye(*command, folder=tmp_path, **variables)
        (line,) = ended.stderr.splitlines()
        assert ended.returncode
        assert line.endswith(
            "SITE_LOGO must be a file or a URL; 'no.png': No such file or directory"
        )
