from datetime import datetime

import feedparser
import pytest
import vobject
from sqlalchemy import select, update

from services.announcements.admin.schemas import ScheduledAnnouncementSchema
from services.announcements.public.schemas import NewAnnouncementSchema
from services.announcements.updates.schemas import NewThreadUpdateSchema
from shared.errors import InvalidInput
from shared.http.blueprint import load
from shared.models import Announcement, Notice
from tests.support.api import error, ok
from tests.support.databases import on_sqlite

PUBLIC, ADMIN = "/v1/announcements", "/api/admin/announcement"
FEED, CALENDAR = f"{PUBLIC}/feed.atom", f"{PUBLIC}/calendar.ics"
GERMAN = {"de": {"title": "Wartung", "content": "*Bald*"}}
LATER = "2900-01-01T00:00:00Z"


def entries(api, **query):
    return feedparser.parse(api.get(FEED, **query).content, sanitize_html=False).entries


def events(api, **query):
    return vobject.readOne(api.get(CALENDAR, **query).text).contents.get("vevent", [])


def stored(api):
    names = set(ScheduledAnnouncementSchema().fields) - {"updated_at"}
    selected = {"fields[announcement]": ",".join(names)}
    return ok(api.publisher.get(f"{ADMIN}/1", **selected))["announcement"]


def read(**given):
    return load(NewAnnouncementSchema(), {"title": "T", **given})


def test_both_views_add_edit_and_delete_updates(api, publish, clock):
    plain, other = publish(), publish("Another")
    for view in (PUBLIC, ADMIN):
        path = f"{view}/1/updates"
        first = ok(api.publisher.post(path, {"content": "Investigating"}), 201)
        second = ok(api.publisher.post(path, data={"content": "Fxed"}), 201)
        assert ok(api.publisher.patch(f"{path}/{first['id']}", first)) == first
        clock.advance(60)
        edited = ok(api.publisher.patch(f"{path}/{second['id']}", {"content": "*Fixed*"}))
        assert edited["updated_at"] > edited["created_at"] == second["created_at"]
        assert ok(api.get(PUBLIC)) == [other, {**plain, "updates": [first, edited]}]
        assert stored(api)["updates"] == [first, edited]
        rendered = ok(api.get(f"{PUBLIC}/1", render="html"))["updates"][1]
        assert rendered["content_html"] == "<p><em>Fixed</em></p>\n"

        elsewhere = api.publisher.delete(f"{view}/2/updates/{first['id']}")
        assert error(elsewhere, 404) == "no such update"
        ok(api.publisher.post(f"{view}/9/updates", {"content": "x"}), 404)
        for each in (first, second):
            assert ok(api.publisher.delete(f"{path}/{each['id']}")) == {"ok": True}
        assert ok(api.get(f"{PUBLIC}/1")) == plain


@on_sqlite
def test_updates_follow_the_rules_of_their_view(suite_with):
    api, body = suite_with(ADMIN_TOKEN=""), {"content": "C"}
    admin = api.admin()
    ok(admin.post(ADMIN, {**body, "open_ended": True}), 201)
    ok(admin.post(f"{PUBLIC}/1/updates", body), 503)
    ok(admin.post(f"{ADMIN}/1/updates", body), 201)
    ok(suite_with(READ_ONLY="true").publisher.post(f"{ADMIN}/1/updates", body), 503)


@on_sqlite
def test_every_write_of_an_update_moves_the_feed_at_once(api, publish):
    publish(start_at="2020-01-01")
    path, seen = f"{PUBLIC}/1/updates", []
    for write, last_words in [
        (lambda: None, "Maintenance"),
        (lambda: api.publisher.post(path, {"content": "Lookng"}), "Lookng"),
        (lambda: api.publisher.patch(f"{path}/1", {"content": "<b>"}), "<p>&lt;b&gt;</p>"),
        (lambda: api.publisher.delete(f"{path}/1"), "Maintenance"),
    ]:
        write()
        (entry,) = entries(api)
        assert last_words in entry.content[0].value.splitlines()[-1]
        seen.append((datetime.fromisoformat(entry.updated), api.get(FEED).headers["ETag"]))
    dates, etags = zip(*seen, strict=True)
    assert (list(dates), len(set(etags))) == (sorted(set(dates)), 4)
    api.publisher.post(path, {"content": "Fixed"})
    assert events(api)[0].description.value.endswith(" UTC\nFixed")


@on_sqlite
def test_a_new_update_is_news_for_subscribers_and_a_correction_is_not(api, publish):
    publish()
    ok(api.publisher.post(f"{PUBLIC}/1/updates", {"content": "Untold"}), 201)
    ok(api.publisher.patch(f"{ADMIN}/1", {"notify": True}))
    ok(api.publisher.patch(f"{PUBLIC}/1/updates/1", {"content": "Still untold"}))
    ok(api.publisher.post(f"{ADMIN}/1/updates", {"content": "Fixed"}), 201)
    told = api.sql(select(Notice.occasion, Notice.update_id).order_by(Notice.id))
    assert told == [(Notice.STARTED, 0), (Notice.UPDATED, 2)]


def test_what_is_archived_before_its_notice_is_not_announced(api, clock):
    times = {"announce_at": clock.text(3), "start_at": clock.text(60)}
    for number, archived_at in [(1, clock.text(0)), (2, clock.text(4))]:
        ok(api.publisher.post(PUBLIC, {"title": "Wartung", **times}), 201)
        ok(api.publisher.patch(f"{PUBLIC}/{number}", {"archived_at": archived_at}))
    clock.advance(5)
    assert [api.get(f"{PUBLIC}/{number}").status_code for number in (1, 2)] == [404, 200]


def test_a_record_is_hidden_then_upcoming_then_live(suite_with, clock):
    api = suite_with(CACHE_TTL="60")
    times = {"announce_at": clock.text(3), "start_at": clock.text(6)}
    ok(api.publisher.post(PUBLIC, {"title": "Wartung", "translations": GERMAN, **times}), 201)
    ok(api.publisher.post(f"{PUBLIC}/1/updates", {"content": "Wartung"}), 201)
    plain = {PUBLIC, f"{PUBLIC}?archived=true", f"{PUBLIC}?lang=de"}
    ahead = {FEED, CALENDAR, f"{FEED}?lang=de", f"{PUBLIC}/1", f"{PUBLIC}/1?lang=de"}
    ahead |= {f"{PUBLIC}?upcoming=true", f"{PUBLIC}?upcoming=true&archived=true"}

    def showing():
        return {path for path in plain | ahead if "Wartung" in api.get(path).text}

    assert showing() == set()
    assert api.get(FEED).headers["Cache-Control"] == "public, max-age=3"
    clock.advance(3)
    assert showing() == ahead
    (early,) = entries(api)
    assert datetime.fromisoformat(early.updated) == clock.moment
    assert early.content[0].value.startswith(f"<p><strong>{times['start_at'][:10]}")
    clock.advance(3)
    assert showing() == plain | ahead
    (started,) = entries(api)
    assert (started.id, started.published) == (early.id, early.published)
    assert datetime.fromisoformat(started.updated) == clock.moment


@on_sqlite
def test_announce_at_needs_a_later_start_and_is_cleared_when_the_start_moves_before_it(
    api, publish
):
    for start in (None, "2020-01-01", LATER):
        refused = api.publisher.post(
            PUBLIC, {"title": "T", "announce_at": LATER, "start_at": start}
        )
        assert error(refused, 400) == "announce_at needs a later start_at"
    record = publish(announce_at="2800-01-01", start_at=LATER)
    ok(api.publisher.patch(f"{ADMIN}/1", {"announce_at": "2950-01-01"}), 400)
    assert ok(api.publisher.patch(f"{PUBLIC}/1", {"start_at": LATER})) == record
    assert "announce_at" not in ok(api.publisher.patch(f"{PUBLIC}/1", {"start_at": "2700-01-01"}))

    # An older release can move `start_at` without moving `announce_at`.
    api.sql(update(Announcement).values(start_at=None, announce_at=datetime.fromisoformat(LATER)))
    ok(api.publisher.patch(f"{PUBLIC}/1", ok(api.get(f"{PUBLIC}/1"))))
    assert entries(api)[0].published < "2700"

    publish(announce_at="2020-01-01", start_at=LATER, archived_at="2020-01-02")
    assert [each["id"] for each in ok(api.get(PUBLIC, upcoming=True))] == [1]


def test_each_reader_gets_the_nearest_language(api, publish):
    translations = {"DE": GERMAN["de"], "pt_br": {"title": "Obras"}}
    made = publish(content="Soon", start_at="2020-01-01", translations=translations)
    assert made["translations"] == {**GERMAN, "pt-BR": {"title": "Obras"}}
    for lang, expected in {
        "de-AT": ("Wartung", "*Bald*", "de"),
        "fr, pt;q=0.8": ("Obras", "Soon", "pt-BR"),
        "en-GB,de": ("Maintenance", "Soon", None),
        "ja": ("Maintenance", "Soon", None),
        "<no tag>": ("Maintenance", "Soon", None),
    }.items():
        (record,) = ok(api.get(PUBLIC, lang=lang))
        assert ok(api.get(f"{PUBLIC}/1", lang=lang)) == record
        assert (record["title"], record["content"], record.get("lang")) == expected
        assert entries(api, lang=lang)[0].title == expected[0]
        assert events(api, lang=lang)[0].description.value == expected[1]
    assert "translations" not in ok(api.publisher.patch(f"{PUBLIC}/1", {"translations": None}))


@on_sqlite
def test_a_whole_record_that_is_sent_back_changes_nothing(api):
    translations = {**GERMAN, "fr": {"content": "Travaux"}, "es": {"title": "Obras"}}
    body = {"content": "Works", "start_at": LATER, "announce_at": "2020-01-01", "notify": True}
    ok(api.publisher.post(ADMIN, {**body, "translations": translations, "open_ended": True}), 201)
    ok(api.publisher.post(f"{ADMIN}/1/updates", {"content": "Soon"}), 201)
    before = stored(api)
    records = [ok(api.get(f"{PUBLIC}/1", lang=each)) for each in ("", "de", "fr", "es", "ja")]
    assert [each["title"] for each in records] == ["Works", "Wartung", "Travaux", "Obras", "Works"]
    assert before["notify"]
    assert not any("notify" in each for each in records)
    for record in (*records, before):
        for view in (PUBLIC, ADMIN):
            ok(api.publisher.patch(f"{view}/1", record))
            assert stored(api) == before

    ok(api.publisher.patch(f"{PUBLIC}/1", {**records[1], "title": "Umbau"}))
    translations["de"] = {"title": "Umbau", "content": "*Bald*"}
    assert stored(api) == {**before, "translations": translations}
    refused = api.publisher.patch(f"{PUBLIC}/1", {"lang": "it", "title": "Lavori"})
    assert error(refused, 400).startswith("lang is it, but the translations are de, es, fr")
    assert ok(api.publisher.patch(f"{PUBLIC}/1", {"lang": "en", "title": "Own"}))["title"] == "Own"


@on_sqlite
def test_the_admin_view_takes_a_title_alone_and_shows_new_fields_on_request(api):
    assert error(api.publisher.post(ADMIN, {"title": "T"}), 400) == "content is required"
    ok(api.publisher.post(ADMIN, {"open_ended": True}), 400)
    alone = {"title": "T", "content": None, "open_ended": True, "level": "Warning"}
    made = ok(api.publisher.post(ADMIN, alone), 201)["announcement"]
    included = ok(
        api.publisher.get(f"{ADMIN}/1", include="updates,notify,translations,announce_at")
    )
    unset = {"updates": [], "notify": False, "translations": None, "announce_at": None}
    assert made.keys().isdisjoint(unset)
    assert included["announcement"] == made | unset
    for change in ({"content": "C"}, alone):
        ok(api.publisher.put(f"{ADMIN}/1", change))
        assert ok(api.get(f"{PUBLIC}/1"))["content"] == change["content"]
    for query, total in [({"filter[level]": "warning"}, 1), ({"filter[level-gt]": "warning"}, 0)]:
        assert ok(api.publisher.get(ADMIN, **query))["meta"]["total"] == total


@on_sqlite
def test_feeds_bear_the_sites_name_and_link_to_the_page(suite_with):
    api = suite_with(SITE_NAME="A, B & <C>", BASE_URL="https://status.test")
    ok(api.publisher.post(PUBLIC, {"title": "T"}), 201)
    feed = feedparser.parse(api.get(FEED).content).feed
    assert (feed.title, feed.author) == ("A, B & <C>: Announcements", "A, B & <C>")
    assert feed.link == "https://status.test/announcements"
    for (entry,) in (entries(api), entries(api, lang="de")):
        assert entry.link == "https://status.test/announcements/1"
        assert entry.id == "https://status.test/v1/announcements/1"
    calendar = vobject.readOne(api.get(CALENDAR, lang="de").text)
    assert calendar.x_wr_calname.value == "A, B & <C>: Mitteilungen"


def test_what_people_send_for_a_level_or_translations_is_understood():
    assert [read(level=each)["level"] for each in ("info", " Critical", "2", None)] == [0, 3, 2, 0]
    as_text = '{"de": {"Title": " Wartung ", "content": "*Bald*"}, "fr": {"title": ""}, "es": null}'
    assert read(translations=as_text)["translations"] == GERMAN
    assert [read(translations=each)["translations"] for each in ({}, [], "")] == [None] * 3
    assert read(content="C", text="C", message="m", body=None) == read(content="C")
    assert read(announce=True, notified_at=LATER, notice="Read this", lang="?") == read()


def test_a_mistaken_body_is_refused_with_its_cause():
    for given, cause in [
        *(({name: LATER}, "send announce_at") for name in ("announced_at", "announceAt")),
        *(
            ({name: LATER}, "send announce_at")
            for name in ("anounce_at", "notice_from", "announce")
        ),
        ({"notify": True, "description": "Hello"}, "send the text as content"),
        ({"notify_at": LATER}, "send notify: true"),
        ({"notifySubscribers": True}, "send notify: true"),
        ({"translation": GERMAN}, "send translations"),
        ({"level": "loud"}, "from 0 to 3, or one of info, notice, warning, critical"),
        ({"notify": LATER}, "notify must be true or false"),
        ({"translations": ["de"]}, "translations must be an object"),
        ({"translations": {"German": {}}}, "'German', not a language tag"),
        ({"translations": {"de": {}, "DE": {}}}, "has de twice"),
        ({"translations": {"de": "Wartung"}}, "translations.de must be an object"),
        ({"translations": {"de": {"body": "x"}}}, "a translation has title and content"),
        ({"translations": {"de": {"title": "a\nb"}}}, "translations.de.title must be one line"),
        ({"translations": {"de": {"content": "\0"}}}, "translations.de.content holds a NUL"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            read(**given)
    for given, cause in [
        ({"message": "Fixed"}, "send the text as content"),
        ({"content": " "}, "content must not be blank"),
        ({"content": "C", "publish_at": LATER}, "not a field of an update"),
        ({"content": "C", "notify": False}, "not a field of an update"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            load(NewThreadUpdateSchema(), given)
