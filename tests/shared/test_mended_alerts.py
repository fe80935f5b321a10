"""An alert is delivered if it has one meaning, and refused with the cause if it has several."""

import pytest

from shared.errors import InvalidInput
from shared.http.charsets import decode_text
from tests.support.api import error, ok

FORM, TEXT = "application/x-www-form-urlencoded", "text/plain"


@pytest.fixture
def gotify(api, app):
    return api.bearer(app.token)


def post(sender, body, content_type=FORM, headers=None, **query):
    headers = {"Content-Type": content_type, **(headers or {})}
    return sender.post("/message", content=body, headers=headers, params=query)


def test_damaged_text_is_delivered_with_a_mark(app, gotify):
    cut = "磁盘已满".encode()[:-1]
    for sender in (app, gotify):
        for body, content_type, expected in [
            (b'{"title":"t","message":"' + cut + b'"}', "application/json", "磁盘已\ufffd"),
            (b"title=t&message=" + cut, FORM, "磁盘已\ufffd"),
            (cut, TEXT, "磁盘已\ufffd"),
            (b'{"message":"failed \\ud83d"}', FORM, "failed \ufffd"),
            (b'{"message":"a\\u0000b"}', FORM, "a\ufffdb"),
        ]:
            assert ok(post(sender, body, content_type, title="t"))["message"] == expected
    batch = b'{"messages":[{"title":"\\u0000","message":"' + cut + b'"}]}'
    assert ok(app.post("/message/batch", content=batch))["notifications"][0]["title"] == "\ufffd"
    assert ok(post(gotify, b'{"message":"m","extras":{"a":"\\u0000"}}'))["extras"] == {
        "a": "\ufffd"
    }


@pytest.mark.parametrize(
    "text",
    [
        "café",
        "à 5 €",
        "Größe: 20°C",
        "conexão",
        "déjà vu…",
        "¿Qué pasó?",
        "l’été",
        "« arrêté »",
        "å gå",
        "Disque à\xa095%",
        "„Groß“ ist voll",
        "Copyright©acme",
    ],
)
def test_western_text_needs_no_charset(text):
    assert decode_text(text.encode("cp1252"), mend=True) == text


@pytest.mark.parametrize(
    ("text", "charset"),
    [
        ("тревога", "cp1251"),
        ("backup-01: да", "cp1251"),
        ("тревога", "koi8-r"),
        ("тревога", "cp866"),
        ("συναγερμός", "cp1253"),
        ("אזעקה", "cp1255"),
        ("磁盘已满", "gbk"),
        ("ディスク", "shift_jis"),
        ("Błąd dysku", "cp1250"),
    ],
)
def test_another_alphabet_is_not_guessed_at(text, charset):
    with pytest.raises(InvalidInput, match="name the charset"):
        decode_text(text.encode(charset), mend=True)
    assert decode_text(text.encode(charset), charset) == text


@pytest.mark.parametrize(
    "text", ["disk 满", "done ✓", "failed 🔥", "café", "nach Kö", "тревога", "é é"]
)
def test_a_cut_character_is_not_taken_for_western_letters(text):
    assert decode_text(text.encode()[:-1], mend=True) == text[:-1] + "\ufffd"


def test_binary_output_in_a_log_is_marked():
    assert decode_text(b"line\n" * 100 + b"\x9d", mend=True).endswith("\n\ufffd")
    assert decode_text("“done”".encode()[1:], mend=True).endswith("\ufffddone”")
    assert decode_text("✓ Gr".encode() + "öße".encode("cp1252"), mend=True) == "✓ Gr\ufffd\ufffde"
    assert decode_text("disk full".encode("utf-16-le")) == "disk full"
    assert decode_text(b"read \x00\x01\xfe\xfd\xfc\xfb ok", mend=True).endswith("\ufffd ok")


def test_a_long_log_loses_its_middle_in_gotifys_dialect_only(app, gotify):
    log = "first line\n" + "x" * 69_000 + "\nlast line"
    text = ok(gotify.post("/message", {"message": log}))["message"]
    assert (text[:10], text[-9:]) == ("first line", "last line")
    assert len(text) <= 65_535
    assert f"{69_000 - text.count('x'):,} characters left out" in text
    assert "65,535" in error(app.post("/message", {"title": "t", "message": log}), 400)


def test_a_title_needs_no_text_in_gotifys_dialect(gotify):
    assert ok(gotify.post("/message", {"title": "Doorbell", "message": " "}))["message"] == " "


def test_a_picture_beside_the_text_does_not_lose_it(api, gotify):
    files = {"message": (None, "motion"), "file": ("a.png", api.get("/image/default.png").content)}
    assert ok(gotify.post("/message", files=files))["message"] == "motion"


def test_the_querys_message_survives_a_devices_own_body(app):
    for body, content_type in [
        (b"event=motion&channel=1", FORM),
        (b"<event>motion</event>", "text/xml"),
        (b"[1, 2]", "application/json"),
        (b'{"Message":"heartbeat","priority":"high","url":"/snap.jpg"}', "application/json"),
        (b"message=&title=", FORM),
        (b"\xff\xd8\xff\xe0", "image/jpeg"),
    ]:
        assert (
            ok(post(app, body, content_type, title="Cam", message="motion"))["message"] == "motion"
        )


def test_headers_give_the_title_and_priority_that_the_request_lacks(app):
    def sent(headers, **query):
        made = ok(post(app, b"text", TEXT, headers, **query))
        return made["title"], made["priority"]

    assert sent({"Title": "Door", "X-Priority": "8"}) == ("Door", 8)
    assert sent({"X-Title": "=?UTF-8?B?VMO8cg==?=", "Priority": "urgent"}) == ("Tür", 10)
    assert sent({"Title": "header", "Priority": "u=1, i"}, title="query") == ("query", 5)


def test_extras_are_read_with_our_own_token_too(app, user):
    extras = {"client::display": {"contentType": "text/markdown"}, "home": {"room": 1}}
    sent = app.send(extras=extras, url="https://example.org/")
    assert (sent["markdown"], sent["extras"]) == (True, extras)
    (listed,) = ok(user.new_device().get("/message"))["messages"]
    assert listed["extras"]["client::notification"] == {"click": {"url": "https://example.org/"}}
    assert "extras" not in app.send(extras="my own field")
    refusal = error(app.post("/message", {"title": "t", "message": "m", "priority": 0}), 400)
    assert "use a Gotify-style token" in refusal


def test_a_structured_body_is_parsed_or_refused_but_never_shown_raw(gotify):
    for body, content_type in [
        (b'{"Title":"a","Message":"b c"}', TEXT),
        (b"title=a&message=b+c", TEXT),
        (b"title=a&message=b c", TEXT),
        (b"payload=%7B%22message%22%3A%22b+c%22%7D", TEXT),
        (b"payload=%7B%22message%22%3A%22b+c%22%7D", FORM),
        (b"%7B%22message%22%3A%22b%20c%22%7D", FORM),
    ]:
        assert ok(post(gotify, body, content_type))["message"] == "b c"
    for body, content_type, cause in [
        (b'{"title":"a","message":"b",}', TEXT, "not valid JSON"),
        (b"{title:a,message:b}", TEXT, "not valid JSON"),
        (b"payload=%7B%22text%22%3A%22b%22%7D", FORM, "payload field is JSON with no message"),
        (b"text=disk%20full", FORM, "no message field"),
    ]:
        assert cause in ok(post(gotify, body, content_type), 400)["errorDescription"]
    for text in (
        "load=5",
        "{host} is down",
        "[ERROR] message: 100%25",
        '{"message":"one"}\n{"message":"two"}\n',
        "{'code': 500, 'message': 'quota exceeded'}",
        '{backup} failed: {"message": "no"}',
    ):
        assert ok(post(gotify, text, TEXT))["message"] == text


def test_a_senders_own_capitalised_fields_do_not_cost_it_the_alert(app, gotify):
    own = {"Priority": "P2", "URL": "/cam/1", "TTL": 0, "Extras": []}
    assert app.send(**own)["priority"] == 5
    assert ok(gotify.post("/message", {"message": "m", "Title": 7, **own}))["title"] == "backups"
    assert app.send(Priority="High")["priority"] == 8
    assert ok(post(gotify, "message=Größe".encode("utf-16")))["message"] == "Größe"
    assert ok(post(gotify, b"TTL=64 ping ok"))["message"] == "TTL=64 ping ok"
    assert ok(post(gotify, b"message=hi&device=" + "тревога".encode("cp1251")))["message"] == "hi"
    ok(gotify.post("/message", {"message": ""}), 400)
