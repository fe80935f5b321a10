import json

from sqlalchemy import update

from shared.models import User
from tests.support.api import ok
from tests.support.courier import Worker
from tests.support.databases import on_sqlite

pytestmark = on_sqlite

PATH = "/api/v1/destination"
LOGS = {"label": "<Logs>", "url": "https://example.org/logs"}
FILES = [("f", ("a.log", b"text")), ("f", ("cam.png", b"\x89PNG\r\n\x1a\n" + bytes(80)))]


def send(app, **more):
    """Returns the files' URLs."""
    fields = {"title": "Door", "message": "open", "tags": "tada,<b>,x,garden"}
    fields |= {"actions": json.dumps([LOGS]), **more}
    return [
        each["url"] for each in ok(app.post("/message", data=fields, files=FILES))["attachments"]
    ]


def test_a_push_has_emoji_tags_a_picture_and_links_after_acknowledge(app, worker, browser):
    log, picture = send(app, repeat=600)
    app.send()
    worker.run(2)
    plain, full = sorted((each.notification for each in browser.pushes), key=len)
    assert (full["title"], full["body"]) == ("🎉❌ Door", "open\nTags: <b>, garden")
    assert full["image"] == picture
    assert [(each["action"], each["title"], each["navigate"]) for each in full["actions"]] == [
        ("acknowledge", "Acknowledge", full["data"]["acknowledge"]),
        ("link-0", "<Logs>", LOGS["url"]),
        ("link-1", "a.log", log),
        ("link-2", "cam.png", picture),
    ]
    assert (plain["title"], plain["body"]) == ("Title", "hello")
    assert not {"image", "actions"} & set(plain)


def test_long_links_cost_a_push_neither_its_acknowledge_nor_its_text(app, worker, browser):
    long = {"label": "Long", "url": "https://example.org/" + "x" * 2000}
    app.send("m" * 300, actions=[LOGS, long, long], repeat=600)
    worker.run()
    (push,) = browser.pushes
    assert [each["title"] for each in push.notification["actions"]] == ["Acknowledge", "<Logs>"]
    assert push.notification["body"] == "m" * 300


def test_mail_has_emoji_tags_and_links_all_kept_as_text(suite_with, mailbox, clock):
    suite = suite_with(BASE_URL="https://hearye.example.org", **mailbox.settings)
    user, worker = suite.new_user(), Worker(suite, clock)
    suite.sql(update(User).values(email="ops@example.org"))
    ok(user.post(PATH, {"kind": "email"}), 201)
    app = user.new_app()
    for markdown in False, True:
        log, picture = send(app, markdown=markdown)
        worker.run(1)
        mail = mailbox.received[markdown]
        assert mail.subject == "[backups] 🎉❌ Door"
        assert mail.text.splitlines()[:2] == ["open", "Tags: <b>, garden"]
        assert list(map(mail.link, ["<Logs>", "a.log", "cam.png"])) == [
            LOGS["url"],
            log,
            picture,
        ]
        for html in "Tags: &lt;b&gt;, garden", "&lt;Logs&gt;</a>", f'href="{log}"':
            assert html in mail.html


def test_apprise_gets_emoji_tags_and_links(api, worker, endpoint):
    admin, url = api.admin(), f"json://127.0.0.1:{endpoint.server_port}"
    ok(admin.post(PATH, {"kind": "apprise", "url": url}), 201)
    log, picture = send(admin.new_app())
    worker.run()
    posted = json.loads(endpoint.received[0].body)
    assert posted["title"] == "🎉❌ Door"
    assert posted["message"].splitlines() == [
        "open",
        "Tags: <b>, garden",
        f"<Logs>: {LOGS['url']}",
        f"a.log: {log}",
        f"cam.png: {picture}",
    ]
