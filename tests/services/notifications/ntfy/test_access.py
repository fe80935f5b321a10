import base64

import bcrypt

from tests.support.api import PASSWORD, Api, basic_header, error, ok
from tests.support.databases import on_sqlite
from tests.support.topics import phone_of, poll, refusal, texts


def rights(caller, topic="alerts", **query):
    """The statuses of sending and of reading."""
    reading = caller.get(f"/{topic}/json", poll=1, **query).status_code
    assert caller.get(f"/{topic}/auth", **query).status_code == reading
    return caller.post(f"/{topic}", content="m", params=query).status_code, reading


def in_query(header):
    return base64.urlsafe_b64encode(header.encode()).decode().rstrip("=")


@on_sqlite
def test_each_credential_gives_its_own_rights_in_each_place(api, user, app):
    device, stranger = user.new_device(), api.new_user()
    for token, expected in [
        (app.token, (200, 403)),
        (device.token, (200, 200)),
        (user.new_app(topic="other").token, (403, 403)),
        (stranger.new_device().token, (403, 403)),
        ("0" * 64, (401, 401)),
    ]:
        for caller in (api.bearer(token), api.basic("", token), api.basic("any", token)):
            assert rights(caller) == expected
            encoded = in_query(caller.headers["Authorization"])
            assert rights(api.bearer("wrong"), auth=encoded) == expected
        assert rights(api, token=token) == rights(api.basic(token, "")) == expected
    assert rights(api.basic(user.username)) == (200, 200)
    password = in_query(basic_header(user.username)["Authorization"])
    assert rights(api, authorization=password) == (200, 200)
    assert rights(api.basic(user.username, "wrong")) == rights(api, auth="é") == (401, 401)
    assert rights(Api(api.client, {"Authorization": "vapid t=1"})) == (403, 403)


@on_sqlite
def test_a_stranger_cannot_tell_a_closed_topic_from_a_free_name(api, app):
    assert refusal(api.post("/alerts"), 40301) == refusal(api.post("/free"), 40301)
    assert rights(api) == rights(api, "free") == rights(app, "free") == (403, 403)


def test_a_users_first_send_makes_the_application(api, user, phone):
    assert poll(phone, "Cron") == []
    refusal(phone.post("/Cron?priority=9"), 40007)
    refusal(phone.delete("/Cron/job"), 40401)
    assert ok(user.get("/api/v1/application"))["applications"] == []
    for topic in ("Cron", "Cron", "cron"):
        ok(phone.post(f"/{topic}", content=topic))
    made = ok(user.get("/api/v1/application"))["applications"]
    assert sorted((each["name"], each["topic"]) for each in made) == [("Cron",) * 2, ("cron",) * 2]
    assert texts(poll(phone, "Cron")) == ["Cron", "Cron"]
    assert rights(api, "Cron") == rights(phone_of(api.new_user()), "Cron") == (403, 403)


def test_a_topic_is_optional_and_unique_and_can_be_given_up(api, user, app):
    other = api.new_user()
    plain = other.new_app()
    assert "topic" not in ok(other.get("/api/v1/application"))["applications"][0]
    assert "/message" in refusal(plain.post("/alerts"), 40301)
    error(other.post("/api/v1/application", {"name": "n", "topic": "alerts"}), 409)
    error(other.put(plain.path, {"topic": "alerts"}), 409)
    for bad in ("a b", "é", "x" * 65, "v1", 7):
        assert "topic" in error(other.put(plain.path, {"topic": bad}), 400)

    app.send("the first owner's")
    assert ok(user.put(app.path, {"topic": "alerts", "name": "Same"}))["topic"] == "alerts"
    ok(user.put(app.path, {"topic": None}))
    ok(other.put(plain.path, {"topic": "alerts"}))
    assert poll(phone_of(other), "alerts") == []
    assert rights(app) == (403, 403)


def test_a_member_reads_once_they_accept_and_never_sends(api, user, app):
    member = api.new_user()
    phone = phone_of(member)
    app.send("before")
    ok(user.post(f"{app.path}/member", {"username": member.username}), 201)
    app.send("after")
    assert rights(phone) == (403, 403)
    ok(member.post(f"{app.path}/accept"))
    assert rights(phone) == (403, 200)
    assert texts(poll(phone, "alerts")) == ["after"]
    user.new_app(topic="unshared")
    assert "unshared" in refusal(phone.get("/alerts,unshared/json", poll=1), 40301)


@on_sqlite
def test_an_owner_opens_sending_and_reading_apart_and_strangers_are_limited(suite_with):
    api = suite_with(ANONYMOUS_RATE_LIMIT="4/hour")
    user, stranger = api.new_user(), phone_of(api.new_user())
    app = user.new_app(topic="alerts")
    for send, read in (True, False), (False, True), (False, False), (True, True):
        ok(user.put(app.path, {"anonymous_send": send, "anonymous_read": read}))
        assert rights(api) == rights(stranger) == (200 if send else 403, 200 if read else 403)
    refusal(response := api.post("/alerts"), 42901)
    assert "Retry-After" in response.headers
    ok(app.post("/alerts?in=1h"))
    ok(Api(api.client_from("192.0.2.1")).post("/alerts"))
    assert len(poll(api, "alerts", scheduled=1)) == 5


@on_sqlite
def test_a_polling_phone_costs_one_hash_until_the_password_changes(api, user, app, monkeypatch):
    hashes, check = [], bcrypt.checkpw
    monkeypatch.setattr(bcrypt, "checkpw", lambda *pair: hashes.append(1) or check(*pair))
    phone = api.basic(user.username)
    for _ in range(10):
        poll(phone, "alerts")
    assert len(hashes) == 1
    refusal(api.basic(user.username, PASSWORD + "!").get("/alerts/auth"), 40101)
    assert len(hashes) == 2

    ok(phone.post("/current/user/password", {"pass": "another one"}))
    refusal(phone.get("/alerts/auth"), 40101)
    guesses = [api.basic(user.username, "guess").get("/alerts/auth") for _ in range(10)]
    refusal(guesses[-1], 42901)


@on_sqlite
def test_a_reserved_name_is_a_topic_only_under_ntfy_and_in_json(phone):
    for name in ("message", "metrics", "ntfy", "auth"):
        assert "event" not in phone.post(f"/{name}", content="lost").json()
        ok(phone.post(f"/ntfy/{name}", content="by path"))
        ok(phone.post("/", {"topic": name, "message": "by JSON"}))
        assert texts(poll(phone, f"ntfy/{name}")) == ["by path", "by JSON"]


@on_sqlite
def test_a_stranger_adds_to_an_open_topic_but_cannot_silence_or_crowd_out_its_owner(suite_with):
    api = suite_with(FILE_QUOTA="1000", MAX_WAITING_PER_APPLICATION="6")
    user = api.new_user()
    app = user.new_app(topic="door", anonymous_send=True)
    app.send("alarm", key="disk", repeat=60)
    ok(app.post("/door/backup?delay=1h", content="no backup"))
    for key in ("disk", "backup"):
        for method, ending in [("POST", ""), ("PUT", "/clear"), ("DELETE", "")]:
            refusal(api.request(method, f"/door/{key}{ending}"), 40301)
    refusal(api.post("/door?repeat=60"), 40301)
    refusal(api.post("/door?f=a.bin", content=bytes(600)), 41301)
    assert [api.post("/door?delay=1h").status_code for _ in range(2)] == [200, 403]

    once = {"Idempotency-Key": "nightly"}
    ok(api.post("/door/mine", content="first", headers=once))
    ok(api.post("/door/mine", content="second"))
    ok(app.post("/door", content="owner's", headers=once))
    assert user.messages(read="false") == ["owner's", "second", "alarm"]

    keyless = ok(app.post("/door", content="no key"))["id"]
    refusal(api.delete(f"/door/{keyless}"), 40301)
    assert "key" not in user.inbox()["notifications"][0]


@on_sqlite
def test_a_blocked_owners_open_topic_is_closed_to_the_user_who_blocked_them(api, user):
    squatter = api.new_user()
    squatter.new_app(topic="free", anonymous_read=True)
    assert rights(phone_of(user), "free") == (403, 200)
    ok(user.post("/api/v1/application/block", {"username": squatter.username}), 201)
    assert rights(phone_of(user), "free") == (403, 403)
