"""What both views do with the fields of a body."""

from datetime import UTC, datetime

import pytest

from services.announcements import fields
from services.announcements.admin import schemas as admin
from services.announcements.public import schemas as public
from shared.errors import InvalidInput
from shared.http.blueprint import load
from tests.support.api import error, ok

PUBLIC, ADMIN = "/v1/announcements", "/api/admin/announcement"
BODY = {"title": "T", "content": "C", "start_at": "2020-01-01", "end_at": "2999-01-01"}
LATER = "2900-01-01T00:00:00Z"


def stored(api):
    return ok(api.publisher.get(ADMIN, **{"filter[status]": "all"}))["announcements"]


def read(**given):
    return load(public.NewAnnouncementSchema(), {"title": "T", **given})


def test_another_products_name_for_the_start_is_refused_by_every_write(api, publish):
    publish()
    before = stored(api)
    body = {**BODY, "scheduled_at": LATER}
    for response in (
        api.publisher.post(PUBLIC, body),
        api.publisher.post(PUBLIC, data=body),
        api.publisher.patch(f"{PUBLIC}/1", body),
        api.publisher.post(ADMIN, body),
        api.publisher.put(f"{ADMIN}/1", body),
    ):
        assert error(response, 400).startswith("'scheduled_at' is not a field; send start_at")
    assert stored(api) == before


@pytest.mark.parametrize(
    ("advice", "value", "names"),
    [
        ("start_at", LATER, "startAt start-at starts_at start start_date startTime begins_at from"),
        ("start_at", LATER, "publish_at published_at publishDate scheduled_for valid_from send_at"),
        ("start_at", LATER, "embargo_until not_before strat_at start_ta published"),
        ("start_at", 4102444800, "scheduledAt from start_timestamp"),
        ("start_at", "tomorrow", "schedule stat_at"),
        ("start_at", "scheduled", "status"),
        ("end_at", LATER, "endAt ends_at end end_date expires_at expires expiry expiration_date"),
        ("end_at", LATER, "until valid_until visible_to show_until unpublish_at to edn_at"),
        ("end_at", 3600, "ttl duration expires_in"),
        ("archived_at", LATER, "archivedAt archive_at archvied_at deleted_at"),
        ("archived_at", True, "draft is_draft isHidden archived disabled"),
        ("archived_at", "false", "published is_active enabled visible"),
        ("archived_at", "Draft", "status state"),
        ("send tags", "ops", "tag tag_list"),
        ("anyone can read", ["staff"], "audience roles target_users user_ids visible_to"),
        ("anyone can read", "private", "visibility status"),
        ("anyone can read", True, "private admins_only"),
        ("anyone can read", False, "public"),
    ],
)
def test_a_field_that_says_who_or_when_is_refused_with_advice(advice, value, names):
    for name in names.split():
        with pytest.raises(InvalidInput, match=f"^'{name}' is not a field; .*{advice}"):
            read(**{name: value})


@pytest.mark.parametrize(
    ("value", "names"),
    [
        (LATER, "created_at updated_at createdAt edited_at sent_at read_at seen_at date timestamp"),
        ("Ops", "from to archived_by published_by vendor endpoint startup target category release"),
        (7, "id announcement_id user_id stars status_code priority"),
        (None, "scheduled_at expires_at draft audience"),
        ("", "scheduled_at tag"),
        ([], "roles"),
        (False, "draft archived private scheduled expires admins_only"),
        (True, "published active public pinned dismissible open_ended"),
        (0, "ttl"),
        ("published", "status"),
        ("investigating", "status"),
        ("public", "visibility"),
        (["all"], "audience"),
    ],
)
def test_a_field_that_changes_nothing_is_ignored(value, names):
    assert read(**dict.fromkeys(names.split(), value)) == read()


def test_a_name_in_another_case_is_the_field_itself(api):
    made = ok(api.publisher.post(PUBLIC, {"Title": "T", "Start_At": LATER}), 201)
    assert made["start_at"].startswith("2900")
    today = {"title": "T", "END_AT": str(datetime.now(UTC).date())}
    assert "today's date alone" in error(api.publisher.post(PUBLIC, today), 400)


def test_a_foreign_field_may_repeat_what_our_own_says():
    assert read(start_at=LATER, scheduled_at=LATER, status="scheduled") == read(start_at=LATER)
    assert read(archived_at=LATER, archived=True) == read(archived_at=LATER)


def test_a_whole_record_of_either_view_can_be_sent_to_both(api, publish):
    publish(**BODY, author="Ops", tags=["a"], archived_at="2021-01-01")
    everything = {"fields[announcement]": ",".join(admin.ScheduledAnnouncementSchema().fields)}
    for record in (
        ok(api.get(f"{PUBLIC}/1", render="html")),
        ok(api.publisher.get(f"{ADMIN}/1", **everything))["announcement"],
    ):
        for path in (PUBLIC, ADMIN):
            ok(api.publisher.patch(f"{path}/1", record))
            ok(api.publisher.post(path, record), 201)


def test_the_public_view_does_not_ignore_a_window_in_the_query(api, publish):
    publish()
    for method, path in [("POST", PUBLIC), ("PATCH", f"{PUBLIC}/1")]:
        response = api.publisher.request(method, path, {"title": "T"}, params={"Start_At": LATER})
        assert error(response, 400) == "start_at must be in the body, not in the query"


@pytest.mark.parametrize("path", [PUBLIC, ADMIN])
def test_a_new_announcement_cannot_end_on_todays_bare_date(api, path, monkeypatch):
    monkeypatch.setattr(fields, "now", lambda: datetime(2025, 12, 31, 9, tzinfo=UTC))
    cause = error(api.publisher.post(path, {**BODY, "end_at": " 2025-12-31"}), 400)
    assert cause.startswith("end_at is today's date alone, which means 00:00 UTC")
    assert "write 2026-01-01" in cause

    for end in ("2025-12-30", "2025-12-31T00:00:00Z", "2026-01-01"):
        ok(api.publisher.post(path, {**BODY, "end_at": end}), 201)
    ok(api.publisher.patch(f"{path}/1", {"end_at": "2025-12-31"}))
    assert [each["end_at"][:16] for each in stored(api)] == [
        "2025-12-31T00:00",
        "2025-12-31T00:00",
        "2026-01-01T00:00",
    ]


def test_every_example_works_as_it_stands(api):
    ok(api.publisher.post(PUBLIC, public.NewAnnouncementSchema.example), 201)
    ok(api.publisher.post(ADMIN, admin.NewScheduledAnnouncementSchema.example), 201)
    for id in (1, 2):
        ok(api.publisher.patch(f"{PUBLIC}/{id}", public.AnnouncementChangesSchema.example))
        ok(api.publisher.put(f"{ADMIN}/{id}", admin.ScheduledAnnouncementChangesSchema.example))
    ok(api.publisher.post(f"{ADMIN}/preview", admin.MarkdownSchema.example))
    assert len(ok(api.get(PUBLIC))) == 2
