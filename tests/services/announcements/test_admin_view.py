import re

import pytest

from services.announcements.actions import prune
from tests.support.api import error, ok
from tests.support.times import MICROSECONDS, from_now

PATH = "/api/admin/announcement"
WINDOW = {"start_at": "2020-03-01T00:00:00Z", "end_at": "2999-01-01T00:00:00Z"}


@pytest.fixture
def schedule(api):
    def create(content="Downtime", **fields):
        return ok(api.publisher.post(PATH, {"content": content, **WINDOW, **fields}), 201)[
            "announcement"
        ]

    return create


def contents(api, query):
    return [each["content"] for each in ok(api.publisher.get(PATH, **query))["announcements"]]


def test_a_record_has_exactly_the_published_shape(api, schedule):
    record = schedule()
    response = api.publisher.get(f"{PATH}/1")
    assert ok(response) == {"announcement": record}
    assert response.headers["Cache-Control"] == "no-store"
    assert re.fullmatch(MICROSECONDS, record.pop("created_at"))
    assert re.fullmatch(MICROSECONDS, record.pop("updated_at"))
    assert record == {
        "announcement_id": 1,
        "content": "Downtime",
        "start_at": "2020-03-01T00:00:00.000000Z",
        "end_at": "2999-01-01T00:00:00.000000Z",
    }


def test_every_route_needs_an_administrator(api, user):
    for method, path in [
        ("GET", ""),
        ("POST", ""),
        ("GET", "/1"),
        ("PUT", "/1"),
        ("PATCH", "/1"),
        ("DELETE", "/1"),
        ("POST", "/preview"),
    ]:
        error(api.request(method, PATH + path), 401)
        error(user.request(method, PATH + path), 403)
    ok(api.admin().get(PATH))


@pytest.mark.parametrize("field", ["content", "start_at", "end_at"])
def test_content_and_the_window_are_required(api, field):
    body = {"content": "x", **WINDOW}
    del body[field]
    assert error(api.publisher.post(PATH, body), 400) == f"{field} is required"


def test_an_open_window_must_be_asked_for(schedule):
    assert schedule(end_at=None, open_ended=True)["end_at"] is None


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_an_update_is_partial_and_moves_updated_at(api, schedule, method):
    before = schedule()
    after = ok(api.publisher.request(method, f"{PATH}/1", {"content": "New"}))["announcement"]
    assert after["updated_at"] > before["updated_at"]
    assert after == {**before, "content": "New", "updated_at": after["updated_at"]}


def test_fields_are_read_from_the_query_too_and_the_body_wins(api):
    query = {"content": "query", **WINDOW, "tags": "b,a", "include": "tags"}
    made = ok(api.publisher.post(PATH, params=query), 201)["announcement"]
    assert (made["content"], made["end_at"][:4], made["tags"]) == ("query", "2999", ["a", "b"])

    query = {"content": "query", "end_at": "2998-01-01"}
    changed = ok(api.publisher.put(f"{PATH}/1", {"content": "body"}, params=query))["announcement"]
    assert (changed["content"], changed["end_at"][:4]) == ("body", "2998")
    assert "<em>" in ok(api.publisher.post(f"{PATH}/preview?content=*a*"))["content_html"]
    mistaken = api.publisher.put(f"{PATH}/1?expires_at=2997-01-01", {"content": "x"})
    assert "send end_at" in error(mistaken, 400)


def test_an_empty_update_may_choose_the_fields_of_its_answer(api, schedule):
    schedule()
    answer = ok(api.publisher.put(f"{PATH}/1?fields[announcement]=content&include=tags", {}))
    assert answer == {"announcement": {"content": "Downtime", "tags": []}}


def test_the_end_must_follow_the_start_in_the_merged_record(api, schedule):
    before = schedule(end_at="2020-04-01")
    assert "end_at" in error(api.publisher.put(f"{PATH}/1", {"start_at": "2020-04-01"}), 400)
    assert "end_at" in error(api.publisher.post(PATH, {**before, "end_at": "2019-01-01"}), 400)
    assert ok(api.publisher.get(f"{PATH}/1"))["announcement"] == before


def test_delete_names_the_record(api, schedule):
    schedule()
    assert ok(api.publisher.delete(f"{PATH}/1")) == {"message": "The Announcement '1' was deleted."}
    error(api.publisher.get(f"{PATH}/1"), 404)


def test_pages_link_to_each_other_and_keep_the_query(api, schedule):
    for number in range(17):
        schedule(f"n{number}")
    first = ok(api.publisher.get(PATH, sort="-announcement_id"))
    assert first["meta"] == {"current_page": 1, "per_page": 15, "from": 1, "to": 15, "total": 17}
    assert first["links"]["prev"] is None
    assert first["links"]["next"] == first["links"]["last"]

    last = ok(api.publisher.get(first["links"]["next"]))
    assert [each["content"] for each in last["announcements"]] == ["n1", "n0"]
    assert (last["links"]["next"], last["links"]["prev"]) == (None, first["links"]["first"])
    beyond = ok(api.publisher.get(PATH, **{"page[size]": 100, "page[number]": 2}))["meta"]
    assert (beyond["from"], beyond["to"]) == (None, None)


def test_status_filters_and_sorting_select_records(api, schedule):
    schedule("Café now", level=1)
    schedule("later", start_at=from_now(days=1), level=2)
    schedule("over", end_at="2021-01-01", author="Ops")
    schedule("shelved\\", archived_at=from_now())
    everything = {"filter[status]": "all"}

    for query, expected in [
        ({}, ["Café now"]),
        ({"filter[status]": "current"}, ["Café now"]),
        ({"filter[status]": "scheduled"}, ["later"]),
        ({"filter[status]": "expired"}, ["over"]),
        ({"filter[status]": "archived"}, ["shelved\\"]),
        (
            {**everything, "sort": "-start_at,-announcement_id"},
            ["later", "shelved\\", "over", "Café now"],
        ),
        ({**everything, "filter[content]": "over"}, ["over"]),
        ({**everything, "filter[level-eq]": "2"}, ["later"]),
        ({**everything, "filter[author-ne]": "Ops"}, ["Café now", "later", "shelved\\"]),
        ({**everything, "filter[level-gt]": "0", "filter[level-lte]": "1"}, ["Café now"]),
        ({**everything, "filter[announcement_id-gte]": "4"}, ["shelved\\"]),
        ({**everything, "filter[end_at-lt]": "2021-01-01T03:00:00 02:00"}, ["over"]),
        ({**everything, "filter[content-like]": "CAFÉ%"}, ["Café now"]),
        ({**everything, "filter[content-like]": "%\\"}, ["shelved\\"]),
        ({**everything, "filter[content-notlike]": "%er"}, ["Café now", "shelved\\"]),
    ]:
        assert contents(api, query) == expected, query


def test_a_comma_gives_alternatives_or_belongs_to_the_text(api, schedule):
    schedule("one", level=1, author="Ops", start_at="2020-01-01T00:00:00.5Z")
    schedule("two", level=2, start_at="2020-01-02")
    schedule("one,two", level=3, start_at="2020-01-03")
    schedule("three")

    for query, expected in [
        ({"filter[content]": "one,two"}, ["one", "two", "one,two"]),
        ({"filter[content-eq]": "three,one,"}, ["one", "three"]),
        ({"filter[content-ne]": "one,two"}, ["three"]),
        ({"filter[author-not]": "Ops,Sales"}, ["two", "one,two", "three"]),
        ({"filter[content-like]": "%e,t%"}, ["one,two"]),
        ({"filter[announcement_id]": "1,4"}, ["one", "three"]),
        ({"filter[level-not]": "0,3"}, ["one", "two"]),
        ({"filter[start_at]": "2020-01-02,2020-01-03"}, ["two", "one,two"]),
        ({"filter[start_at]": "2020-01-01T00:00:00,5Z"}, ["one"]),
    ]:
        assert contents(api, query) == expected, query


def test_a_query_may_name_the_type_of_record(api, schedule):
    for content in "bca":
        schedule(content, tags=["t"])
    schedule("over", end_at="2021-01-01")

    assert contents(api, {"sort[announcement]": "-content"}) == ["c", "b", "a"]
    assert contents(api, {"filter[announcement][content-ne]": "c"}) == ["b", "a"]
    assert contents(api, {"filter[announcement][status]": "expired"}) == ["over"]
    one = ok(api.publisher.get(f"{PATH}/1", **{"include[announcement]": "tags"}))
    assert one["announcement"]["tags"] == ["t"]
    first = ok(api.publisher.get(PATH, **{"sort[announcement]": "content", "page[size]": 2}))
    assert ok(api.publisher.get(first["links"]["next"]))["announcements"][0]["content"] == "c"


def test_a_query_that_would_be_read_in_part_is_refused(api):
    for query, cause in [
        ("sort[anime]=content", "'sort[anime]' is not known"),
        ("sort=level&sort[announcement]=content", "sort is given twice"),
        ("filter[level]=1&filter[level]=2", "filter[level] is given twice"),
        ("filter[level][]=1&filter[level][]=2", "filter[level] is given twice"),
        ("filter[level]=1,high", "filter[level] must be a whole number"),
        ("filter[level]=,", "filter[level] must be a whole number"),
        ("filter[level-gt]=1,2", "filter[level-gt] must be a whole number"),
    ]:
        assert cause in error(api.publisher.get(f"{PATH}?{query}"), 400)


def test_an_unknown_name_in_the_query_is_refused_with_the_known_ones(api):
    for query, known in [
        ({"filter[colour]": "x"}, "start_at"),
        ({"sort": "-colour"}, "start_at"),
        ({"fields[announcement]": "colour"}, "start_at"),
        ({"include": "colour"}, "tags"),
        ({"filter[level-near]": "1"}, "notlike"),
        ({"filter[status]": "odd"}, "scheduled"),
        ({"page[size]": "101"}, "page[size]"),
        ({"filter[level-like]": "1"}, "content"),
        ({"filter[end_at]": "soon"}, "filter[end_at]"),
    ]:
        assert known in error(api.publisher.get(PATH, **query), 400)


def test_fields_can_be_selected_and_tags_included(api, schedule):
    schedule(title="T", level=3, tags=["B", "a"])
    query = {"fields[announcement]": "title,level", "include": "tags"}
    expected = {"title": "T", "level": 3, "tags": ["a", "b"]}
    assert ok(api.publisher.get(PATH, **query))["announcements"] == [expected]
    assert ok(api.publisher.get(f"{PATH}/1", **query))["announcement"] == expected


def test_a_missing_title_follows_the_first_line_of_the_content(api, schedule):
    schedule("\nFirst line\nSecond")
    public = ok(api.get("/v1/announcements/1"))
    assert public["title"] == "First line"

    ok(api.publisher.patch("/v1/announcements/1", public))
    ok(api.publisher.put(f"{PATH}/1", {"content": "x" * 200}))
    assert ok(api.get("/v1/announcements/1"))["title"] == "x" * 79 + "…"
    assert (
        ok(api.publisher.patch("/v1/announcements/1", {"content": None}))["title"] == "x" * 79 + "…"
    )


def test_missing_content_shows_the_title(api, publish):
    publish("Only a title")
    assert contents(api, {}) == ["Only a title"]


def test_read_only_stops_writes_on_both_views(suite_with, schedule):
    schedule()
    publisher = suite_with(READ_ONLY="true").publisher
    for path in (PATH, "/v1/announcements"):
        for response in (
            publisher.post(path, {}),
            publisher.patch(f"{path}/1", {}),
            publisher.delete(f"{path}/1"),
        ):
            assert "READ_ONLY" in error(response, 503)
        ok(publisher.get(f"{path}/1"))


def test_retention_deletes_long_ended_records_only_when_it_is_set(api, suite_with, schedule):
    schedule("long over", end_at=from_now(days=-31), tags=["a"])
    schedule("just over", end_at=from_now(days=-29))
    for suite, expected in [
        (api, ["long over", "just over"]),
        (suite_with(ANNOUNCEMENT_RETENTION_DAYS="30"), ["just over"]),
    ]:
        with suite.context():
            prune()
        assert contents(api, {"filter[status]": "all"}) == expected


def test_a_preview_renders_markdown_and_stores_nothing(api):
    assert ok(api.publisher.post(f"{PATH}/preview", {"content": "*a*"})) == {
        "content_html": "<p><em>a</em></p>\n"
    }
    assert contents(api, {"filter[status]": "all"}) == []
