import re

import pytest

from tests.support.api import error, ok
from tests.support.times import MILLISECONDS, from_now

PATH = "/v1/announcements"


def titles(api, **query):
    return [each["title"] for each in ok(api.get(PATH, **query))]


def test_a_record_has_exactly_the_published_shape(api, publish):
    record = publish("Hello")
    assert ok(api.get(f"{PATH}/1")) == record
    assert re.fullmatch(MILLISECONDS, record.pop("created_at"))
    assert record == {
        "id": 1,
        "author": None,
        "title": "Hello",
        "content": None,
        "level": 0,
        "archived_at": None,
        "tags": [],
    }


def test_a_window_appears_only_when_it_is_set(publish):
    record = publish(start_at="2020-01-01T02:00:00+02:00")
    assert record["start_at"] == "2020-01-01T00:00:00.000Z"
    assert "end_at" not in record


def test_tags_are_trimmed_lowercased_unique_and_sorted(publish):
    assert publish(tags=[" Zeta", "ÄPP", "", "zeta ", "  ", "b"])["tags"] == ["b", "zeta", "äpp"]


def test_content_is_kept_as_sent_up_to_its_limit(publish):
    content = " *x*\r\n" + "😀" * 65_529
    assert publish(content=content)["content"] == content


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("title", None),
        ("title", " "),
        ("title", "two\nlines"),
        ("title", 5),
        pytest.param("content", "x" * 65_536, id="long"),
        ("level", 4),
        ("level", -1),
        ("tags", "one"),
        ("tags", [1]),
        ("end_at", "soon"),
    ],
)
def test_a_bad_field_is_named(api, field, value):
    assert error(api.publisher.post(PATH, {"title": "T", field: value}), 400).startswith(field)


def test_the_list_holds_live_records_newest_first(api, publish):
    publish("old")
    publish("archived", archived_at=from_now())
    publish("ended", end_at=from_now(seconds=-1))
    publish("embargoed", start_at=from_now(hours=1))
    publish("new", start_at=from_now(seconds=-1), end_at=from_now(hours=1))

    assert titles(api) == ["new", "old"]
    assert titles(api, archived="true") == ["new", "ended", "archived", "old"]
    assert titles(api, archived="true", limit=2, offset=1) == ["ended", "archived"]
    assert [api.get(f"{PATH}/{id}").status_code for id in (2, 3, 4)] == [200, 200, 404]


def test_the_tag_filter_matches_one_whole_tag_in_any_case(api, publish):
    publish("match", tags=["café", "x"])
    publish("longer", tags=["cafés"])
    assert titles(api, tag="CAFÉ") == ["match"]


def test_patch_changes_only_what_is_sent(api, publish):
    record = publish(author="Ops", content="text", tags=["a", "b"], level=2)

    def patch(**changes):
        return ok(api.publisher.patch(f"{PATH}/1", changes))

    assert patch(tags=["b", "c"]) == {**record, "tags": ["b", "c"]}
    assert patch(author=None, content=None, tags=[]) == {
        **record,
        "author": None,
        "content": None,
        "tags": [],
    }
    assert patch(archived_at="2026-01-01")["archived_at"] == "2026-01-01T00:00:00.000Z"
    assert titles(api) == []
    assert patch(archived_at=None)["archived_at"] is None
    assert titles(api) == ["Maintenance"]


def test_delete_is_permanent_and_the_id_is_not_reused(api, publish):
    publish(tags=["a"])
    assert ok(api.publisher.delete(f"{PATH}/1")) == {"ok": True}
    error(api.get(f"{PATH}/1"), 404)
    error(api.publisher.delete(f"{PATH}/1"), 404)
    error(api.publisher.patch(f"{PATH}/1", {"level": 1}), 404)
    assert publish()["id"] == 2


@pytest.mark.parametrize("path", [PATH, f"{PATH}/1"])
def test_reads_are_cacheable_and_open_to_any_origin(api, publish, path):
    publish()
    first = api.get(path)
    assert first.headers["Cache-Control"] == "public, max-age=5"
    assert first.headers["Access-Control-Allow-Origin"] == "*"
    assert first.headers["ETag"].startswith('"')

    condition = {"If-None-Match": first.headers["ETag"]}
    again = api.get(path, headers=condition)
    assert (again.status_code, again.content) == (304, b"")
    api.publisher.patch(f"{PATH}/1", {"level": 3})
    assert api.get(path, headers=condition).status_code == 200


def test_a_preflight_is_allowed_for_reading_only(api):
    def preflight(method):
        headers = {"Origin": "https://site.example", "Access-Control-Request-Method": method}
        return api.request("OPTIONS", PATH, headers=headers).headers

    assert preflight("GET")["Access-Control-Allow-Origin"] == "*"
    assert "Access-Control-Allow-Origin" not in preflight("POST")


@pytest.mark.parametrize("bound", ["start_at", "end_at"])
def test_caching_stops_at_the_next_start_or_end(suite_with, publish, bound):
    api = suite_with(CACHE_TTL="600")
    assert api.get(PATH).headers["Cache-Control"] == "public, max-age=600"
    publish(**{bound: from_now(seconds=100)})
    assert 80 < int(api.get(PATH).headers["Cache-Control"].partition("=")[2]) < 100


def test_writes_take_the_admin_token_or_an_administrators_login(api, user):
    ok(api.admin().post(PATH, {"title": "T"}), 201)
    for caller in (api, user, api.bearer("wrong")):
        for response in (
            caller.post(PATH, {}),
            caller.patch(f"{PATH}/1", {}),
            caller.delete(f"{PATH}/1"),
        ):
            error(response, 401)
            assert response.headers["WWW-Authenticate"].startswith("Bearer")


def test_without_an_admin_token_writes_are_off_and_reads_go_on(suite_with, publish):
    publish()
    api = suite_with(ADMIN_TOKEN="")
    for caller in (api, api.admin()):
        assert "ADMIN_TOKEN" in error(response := caller.post(PATH, {"title": "T"}), 503)
        assert "Retry-After" in response.headers
    assert titles(api) == ["Maintenance"]
    error(api.get("/api/admin/announcement", headers={"Authorization": "Bearer"}), 401)


def test_html_is_added_on_request_and_carries_no_markup_of_the_authors(api, publish):
    publish(content="**b** <script>x</script> [a](javascript:x) ![alt](https://img.example/i.png)")
    html = ok(api.get(PATH, render="html"))[0]["content_html"]
    assert html == (
        "<p><strong>b</strong> &lt;script&gt;x&lt;/script&gt; [a](javascript:x) "
        '<a href="https://img.example/i.png" rel="noopener noreferrer nofollow">alt</a></p>\n'
    )
    assert ok(api.get(f"{PATH}/1", render="html"))["content_html"] == html
