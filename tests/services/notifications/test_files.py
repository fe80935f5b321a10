import random
import re
from itertools import pairwise
from urllib.parse import quote, unquote

from services.notifications.attachments import actions as attachments
from services.notifications.pruning import prune
from services.notifications.sending import actions as sending
from shared.database import database
from shared.models import FileChunk
from tests.support.api import error, ok
from tests.support.databases import on_sqlite

PICTURES = {
    "image/png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(80),
    "image/jpeg": b"\xff\xd8\xff\xe0\0\x10JFIF\0" + bytes(80),
    "image/gif": b"GIF89a\1\0\1\0" + bytes(80),
    "image/webp": b"RIFF\x58\0\0\0WEBPVP8 " + bytes(80),
}
PNG = PICTURES["image/png"]
LOG = ("backup.log", b"all done\n")


def post(sender, *files, headers=None, **fields):
    data = {"title": "t", "message": "m", **fields}
    return sender.post("/message", data=data, files=[("file", f) for f in files], headers=headers)


def url_of(response, status=200):
    (attachment,) = ok(response, status)["attachments"]
    return attachment["url"]


def stored(api):
    """How many files and chunks are left after pruning."""
    with api.context():
        prune()
    return api.sql("SELECT count(*), (SELECT count(*) FROM file_chunks) FROM files")[0]


@on_sqlite
def test_files_come_with_a_message_in_both_dialects(api, user, app):
    for sender in app, api.bearer(app.token):
        sent = ok(post(sender, ("notes.txt", b"a\r\n"), ("cam", PNG), ("", b""), ("README", b"r")))
        assert [(each["name"], each["type"], each["size"]) for each in sent["attachments"]] == [
            ("notes.txt", "text/plain", 3),
            ("cam", "image/png", len(PNG)),
            ("README", "application/octet-stream", 1),
        ]
        assert user.inbox()["notifications"][0]["attachments"] == sent["attachments"]
        pairs = zip(
            sent["attachments"], [(".txt", b"a\r\n"), (".png", PNG), ("", b"r")], strict=True
        )
        for each, (ending, content) in pairs:
            assert set(each) == {"name", "type", "size", "url"}
            assert re.fullmatch(rf"http://hearye\.test/file/[0-9a-f]{{40}}{ending}", each["url"])
            assert api.get(each["url"]).content == content
    assert url_of(post(app, LOG)) != url_of(post(app, LOG))
    for guess in "1", "0" * 40, "%00", "%25":
        assert "no such file" in error(api.get(f"/file/{guess}"), 404)
    beside = app.post("/message?title=t&message=m", files={"snapshot": LOG})
    assert api.get(url_of(beside)).content == LOG[1]


def test_a_file_sent_to_one_instance_is_served_by_another(suite_with, api, app):
    content = random.Random(0).randbytes(FileChunk.BYTES + 100)
    url = url_of(post(app, ("dump.bin", content)))
    api.close()
    assert suite_with().get(url).content == content


@on_sqlite
def test_a_files_url_follows_base_url(suite_with, user, app):
    path = url_of(post(app, LOG)).removeprefix("http://hearye.test")
    moved = suite_with(BASE_URL="https://example.org/hearye").log_in(user.username)
    (shown,) = moved.inbox()["notifications"][0]["attachments"]
    assert shown["url"] == f"https://example.org/hearye{path}"


@on_sqlite
def test_gotifys_apps_get_the_first_picture_as_big_image_url(user, app):
    own = '{"client::notification": {"bigImageUrl": "https://example.org/own.png"}}'
    sent = ok(post(app, LOG, ("a.png", PNG), ("b.png", PNG)))
    post(app, ("a.png", PNG), extras=own)
    post(app, ("a.png", b"<svg/>"))
    fake, with_own, first = ok(user.new_device().get("/message"))["messages"]
    assert first["extras"] == {
        "client::notification": {"bigImageUrl": sent["attachments"][1]["url"]}
    }
    assert with_own["extras"]["client::notification"]["bigImageUrl"].endswith("own.png")
    assert "extras" not in fake
    assert "extras" not in sent


@on_sqlite
def test_only_real_raster_images_are_inline(api, app):
    for kind, content in [*PICTURES.items(), ("image/jpeg", b"\xff\xd8\xff\xdb\0C" + bytes(80))]:
        headers = api.get(url_of(post(app, ("page.html", content, "text/html")))).headers
        assert (headers["Content-Type"], headers["Content-Disposition"][:7]) == (kind, "inline;")
    svg = b'<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>'
    for content in svg, b"<!DOCTYPE html><script>alert(1)</script>":
        for name, claimed in ("a.png", "image/png"), ("a.svg", "image/svg+xml"), ("a", "text/html"):
            (shown,) = ok(post(app, (name, content, claimed)))["attachments"]
            assert shown["type"] not in PICTURES
            headers = api.get(shown["url"]).headers
            assert headers["Content-Type"] == "application/octet-stream"
            assert headers["Content-Disposition"].startswith("attachment;")
            assert headers["X-Content-Type-Options"] == "nosniff"
            assert "sandbox" in headers["Content-Security-Policy"]


@on_sqlite
def test_a_hostile_name_stays_text_in_the_headers(api, app):
    for given, kept in {
        "a\r\nSet-Cookie: x=1": "aSet-Cookie: x=1",
        'a"; filename="b.exe': 'a"; filename="b.exe',
        "../../etc/passwd": "passwd",
        "C:\\Users\\größe 😀.txt": "größe 😀.txt",
        "photo\u202egnp.exe\0": "photognp.exe",
        "..": "attachment.bin",
        "x" * 300 + ".log": "x" * 180 + "…" + "x" * 15 + ".log",
    }.items():
        part = f"Content-Disposition: form-data; name=f; filename*=UTF-8''{quote(given, safe='')}"
        answer = app.post(
            "/message?title=t&message=m",
            content=f"--b\r\n{part}\r\n\r\nx\r\n--b--\r\n",
            headers={"Content-Type": "multipart/form-data; boundary=b"},
        )
        assert ok(answer)["attachments"][0]["name"] == kept
        header = api.get(url_of(answer)).headers["Content-Disposition"]
        shape = r"""attachment; filename="[\w. -]+"; filename\*=UTF-8''([\w.%~-]+)"""
        assert unquote(re.fullmatch(shape, header, re.ASCII)[1]) == kept


def test_any_range_of_a_file_can_be_read(api, app):
    edge = FileChunk.BYTES
    # Line ends and dashes, which a multipart reader could take for the start of a boundary.
    content = bytes(random.Random(1).choices(b"\r\n-x", k=edge + 1000))
    url, size = url_of(post(app, ("a.bin", content))), len(content)
    for asked, start, stop in [
        ("0-0", 0, 1),
        (f"{edge - 2}-{edge + 2}", edge - 2, edge + 3),
        (f"{edge}-", edge, size),
        ("-10", size - 10, size),
        (f"5-{size * 2}", 5, size),
    ]:
        part = api.get(url, {"Range": f"bytes={asked}"})
        assert (part.status_code, part.content) == (206, content[start:stop])
        assert part.headers["Content-Range"] == f"bytes {start}-{stop - 1}/{size}"
    for asked in "bytes=0-1,5-6", "nonsense", f"bytes=-{size * 2}":
        whole = api.get(url, {"Range": asked})
        assert (whole.status_code, whole.content) == (200, content)
    past = api.get(url, {"Range": f"bytes={size}-"})
    assert "past the end" in error(past, 416)
    assert past.headers["Content-Range"] == f"bytes */{size}"
    assert api.request("HEAD", url).headers["Content-Length"] == str(size)


def test_a_file_has_a_size_limit_and_a_full_quota_delivers_the_text(suite_with):
    api = suite_with(MAX_FILE_SIZE="1000", FILE_QUOTA="2000")
    user, full = api.new_user(), ("a.bin", bytes(1000))
    app, second = user.new_app(), user.new_app("second")
    assert "1,000 bytes; see MAX_FILE_SIZE" in error(post(app, ("a", bytes(1001))), 413)
    assert user.messages() == []

    first = ok(post(app, full))
    sent = ok(post(second, full, ("b.bin", b"x")))
    assert [each["name"] for each in sent["attachments"]] == ["a.bin"]
    assert sent["message"] == "m\n\n[b.bin was not kept: the quota for files is full]"
    assert url_of(post(api.new_user().new_app(), full))
    ok(user.delete(f"/api/v1/notification/{first['id']}"))
    assert url_of(post(app, full))


@on_sqlite
def test_files_past_the_tenth_are_named_in_the_text(app):
    sent = ok(post(app, ("", b""), *((f"{number}.txt", b"x") for number in range(11))))
    assert len(sent["attachments"]) == 10
    assert sent["message"] == "m\n\n[10.txt was not kept: a message may have 10 files]"


def test_a_file_goes_with_its_notification(api, user, app, clock):
    member, leaver = api.new_user(), api.new_user()
    doomed, admin = user.new_app("doomed"), api.admin()
    ok(user.post(f"{app.path}/member", {"username": member.username}), 201)
    shared = post(app, LOG)
    path, kept = f"/api/v1/notification/{ok(shared)['id']}", url_of(post(app, LOG))
    ok(user.delete(path))
    for url, end in [
        (url_of(shared), lambda: ok(member.delete(path))),
        (url_of(post(app, LOG, key="k")), lambda: app.send(key="k")),
        (url_of(post(app, LOG, key="w")), lambda: ok(app.delete("/message/key/w"))),
        (url_of(post(app, LOG, ttl=5)), lambda: clock.advance(5)),
        (url_of(post(doomed, LOG)), lambda: ok(user.delete(doomed.path))),
        (url_of(post(leaver.new_app(), LOG)), lambda: admin.delete(f"/api/v1/user/{leaver.id}")),
    ]:
        assert api.get(url).content == LOG[1]
        end()
        error(api.get(url), 404)
    clock.advance(hours=1)
    assert stored(api) == (1, 1)
    assert api.get(kept).content == LOG[1]


def test_a_file_stays_with_a_delayed_or_repeating_message(api, user, app, after):
    url = url_of(post(app, LOG, delay=3600, repeat=1800), 202)
    cancelled = post(app, LOG, delay=9000, key="cancelled")
    ok(user.delete(f"/api/v1/scheduled/{ok(cancelled, 202)['id']}"))
    ok(post(app, LOG, delay=9000, key="replaced"), 202)
    app.send(key="replaced", ttl=1)
    ids = []
    for _ in range(4):
        after(1800)
        assert stored(api) == (1, 1)
        assert api.get(url).content == LOG[1]
        for each in user.inbox()["notifications"]:
            assert each["attachments"][0]["url"] == url
            ids.append(each["id"])
    assert len(set(ids)) == 3
    ok(user.delete("/api/v1/notification"))
    assert stored(api) == (0, 0)


@on_sqlite
def test_a_retry_gets_the_first_answer_whatever_became_of_its_files(suite_with):
    api = suite_with(FILE_QUOTA="10")
    user, key = api.new_user(), {"Idempotency-Key": "k"}
    app, files = user.new_app(), (LOG, ("no-room.txt", b"xx"))
    first = ok(post(app, *files, headers=key))
    assert ok(post(app, *files, headers=key | {"Host": "other.test"})) == first
    assert stored(api) == (1, 1)
    for others in [(LOG[0], b"other"), files[1]], [("renamed", LOG[1]), files[1]], [LOG]:
        assert "another body" in error(post(app, *others, headers=key), 409)
    ok(user.delete("/api/v1/notification"))
    assert stored(api) == (0, 0)
    assert ok(post(app, *files, headers=key)) == first
    assert user.messages() == []


@on_sqlite
def test_files_whose_message_was_not_stored_do_not_stay(suite_with, clock, monkeypatch):
    api = suite_with(MAX_WAITING_PER_APPLICATION="1")
    app, key = api.new_user().new_app(), {"Idempotency-Key": "k"}
    url = url_of(post(app, LOG, delay=9000, headers=key), 202)
    error(post(app, LOG, delay=9000), 403)

    # As when two attempts overlap: the second learns of the first only under the write lock.
    find = sending.find_first_use
    monkeypatch.setattr(sending, "find_first_use", lambda *given: given[2:] and find(*given))
    assert url_of(post(app, LOG, delay=9000, headers=key), 202) == url
    assert stored(api) == (1, 1)

    monkeypatch.setattr(attachments, "_add_chunks", lambda *_: 1 / 0)
    error(post(app, LOG), 500)
    assert stored(api) == (2, 1)
    clock.advance(minutes=16)
    assert stored(api) == (1, 1)


def test_a_large_file_is_written_and_removed_a_few_chunks_at_a_time(api, user, app, monkeypatch):
    counts = [0]
    with api.context():
        store = database()
    write = store.write

    def counted(work, **options):
        result = write(work, **options)
        counts.append(store.read(lambda session: session.query(FileChunk).count()))
        return result

    monkeypatch.setattr(store, "write", counted)
    ok(post(app, ("large.bin", bytes(20 * FileChunk.BYTES))))
    ok(user.delete("/api/v1/notification"))
    assert stored(api) == (0, 0)
    steps = [after - before for before, after in pairwise(counts)]
    assert [step for step in steps if step] == [4, 4, 4, 4, 4, -16, -4]


@on_sqlite
def test_gotifys_overlong_log_is_shortened_and_attached_whole(suite_with, api, app):
    log = "first líne\n" + "x" * 69_000 + "\nlast line"
    answer = api.bearer(app.token).post("/message", {"message": log})
    assert "characters left out" in ok(answer)["message"]
    assert ok(answer)["attachments"][0]["name"] == "message.txt"
    assert api.get(url_of(answer)).content.decode() == log
    for limit in "FILE_QUOTA", "MAX_FILE_SIZE":
        tight = suite_with(**{limit: "1000"}).bearer(app.token)
        sent = ok(tight.post("/message", {"message": log}))
        assert (sent["message"], sent.get("attachments")) == (ok(answer)["message"], None)


@on_sqlite
def test_any_token_can_ask_for_hearyes_own_dialect(user):
    app = user.new_app(token_style="gotify")
    sent = ok(app.post("/message?dialect=hearye", {"title": "t", "message": "m"}))
    assert (sent["id"], sent["priority"]) == ("1", 5)
    assert "title" in error(app.post("/message?dialect=hearye", {"message": "m"}), 400)


@on_sqlite
def test_replaced_files_count_against_twice_the_quota_until_they_are_pruned(suite_with):
    app = suite_with(FILE_QUOTA="100").new_user().new_app()

    def is_kept():
        fields = {"title": "t", "message": "m", "key": "k"}
        sent = ok(app.post("/message", data=fields, files={"file": ("a.bin", bytes(40))}))
        return "attachments" in sent

    assert [is_kept() for _ in range(6)] == [True] * 5 + [False]
