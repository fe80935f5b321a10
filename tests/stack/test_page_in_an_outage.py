import re
from urllib.parse import urljoin

from tests.support.api import error, ok
from tests.support.databases import on_sqlite
from tests.support.processes import ROOT

pytestmark = on_sqlite


def test_nginx_keeps_one_copy_for_each_language_and_serves_each_to_its_readers(own_stack, tmp_path):
    logo = ROOT / "web/assets/icon.svg"
    stack = own_stack(
        services=["announcements"], SITE_LANGUAGE="nl", SITE_LOGO=logo, TRUSTED_PROXIES="127.0.0.1"
    )
    translations = {"de": {"title": "Wartung"}, "pl": {"title": "Prace"}}
    body = {"title": "Onderhoud", "translations": translations}
    ok(stack.publisher.post("/v1/announcements", body), 201)

    def read(accepted, query=""):
        headers = {"Accept-Language": accepted, "Accept": "text/html"}
        return stack.api.get(f"/announcements{query}", headers)

    readers = [
        ("", "", "Onderhoud"),
        ("de-AT,en;q=0.5", "", "Wartung"),
        ("pl,de;q=0.9", "", "Prace"),
        ("nl-BE", "", "Onderhoud"),
        ("sv,de;q=0.8", "", "Wartung"),
        ("de;q=0,sv", "", "Onderhoud"),
        ("de", "?lang=pl", "Prace"),
        ("nl", "?lang=pl", "Prace"),
        *((f"x{letter},de-{letter}x;q=0.5", "", "Wartung") for letter in "abcdefgh"),
    ]
    for accepted, query, title in readers:
        assert f">{title}</a>" in read(accepted, query).text, accepted
    # This reader lists German first but prefers Polish, so the answer must not be cached as German.
    assert ">Prace</a>" in read("de;q=0.1,pl").text
    assert len([each for each in tmp_path.glob("run/*/cache/*") if each.is_file()]) == 4
    assert stack.api.get("/announcements/logo").content == logo.read_bytes()

    # Without BASE_URL, links hold behind a proxy that strips a sub-path.
    for path in ("/announcements", "/announcements/", "/announcements/1", "/announcements/1/"):
        feed = re.search(r'atom\+xml".*?href="(.*?)"', stack.api.get(path).text)[1]
        assert urljoin(f"/status{path}", feed) == "/status/v1/announcements/feed.atom"

    # These two would share a cache key if it had no separator between scheme and host.
    secure = {"Host": "tatus.example.org", "X-Forwarded-Proto": "https"}
    for headers in (secure, {"Host": "status.example.org"}):
        assert stack.api.get("/announcements", headers).status_code == 200

    stack.services["announcements"][0].stop()
    assert 'href="https://tatus.example.org/' in stack.api.get("/announcements", secure).text
    for accepted, query, title in readers:
        page = read(accepted, query)
        assert f">{title}</a>" in page.text, accepted
        assert page.headers["Vary"] == "Accept-Language"
    assert stack.api.get("/announcements/logo", {"Accept-Language": "ja"}).status_code == 200
    uncached = read("ja")
    assert (uncached.status_code, "<h1>Unavailable" in uncached.text) == (503, True)
    assert "unavailable" in error(stack.api.get("/announcements/2"), 503)
