"""What the token screen shows for each sender is used as that sender would, under a sub-path."""

from urllib.parse import urlsplit

import apprise
import yaml
from playwright.sync_api import expect

from tests.browser.tabs import answer, field, press, problem, run_curl, snippet, submit
from tests.support import hook_payloads as payloads
from tests.support.api import basic_header, ok


def shown_for(tab, sender, label):
    field(tab, "What will send?").select_option(sender)
    return snippet(tab, label)


def test_each_webhook_url_takes_what_its_sender_posts(new_profile, nested_stack, nested_user):
    anyone = nested_stack.api
    tab = new_profile(nested_stack.url).open_as(nested_user, "/applications?new=1")
    answer(tab, "Create application", {"Name": "Hooks"})

    (receiver,) = yaml.safe_load(shown_for(tab, "Alertmanager", "For alertmanager.yml"))[
        "receivers"
    ]
    ok(anyone.post(receiver["webhook_configs"][0]["url"], payloads.group(payloads.alert())))
    assert "DiskFull" in nested_user.inbox()["notifications"][0]["title"]
    forge, starred = "GitHub, Gitea or Forgejo", payloads.event(action="created")
    for sender, body, headers, status, said in [
        ("Grafana", payloads.GRAFANA, {}, 200, "97.5"),
        ("A Slack-style webhook", {"text": "1 &lt; 2"}, {}, 200, "1 < 2"),
        ("A Discord-style webhook", {"content": "Down"}, {}, 204, "Down"),
        *(
            (forge, starred, {f"X-{name}-Event": "star"}, 200, "octo starred it")
            for name in ("GitHub", "Gitea", "Forgejo")
        ),
        ("Any other webhook", {"room": "attic"}, {}, 200, "room: attic"),
    ]:
        sent = anyone.post(shown_for(tab, sender, "Webhook URL"), body, headers=headers)
        assert sent.status_code == status, sender
        assert said in nested_user.messages()[0]


def test_each_senders_snippet_works_and_a_topic_can_be_opened(
    new_profile, nested_stack, nested_user
):
    anyone, profile = nested_stack.api, new_profile(nested_stack.url)
    profile.tolerate("status of 409")
    nested_user.new_app(topic="night-shift")
    app = nested_user.new_app("Night shift!")
    tab = profile.open_as(nested_user, f"/applications/{app.id}")
    press(tab, "Rotate token")
    answer(tab, "Rotate token")
    token = snippet(tab, "Token")

    run_curl(shown_for(tab, "curl or a script", "Send with curl"))
    line = shown_for(tab, "cron, with a dead man's switch", "Line for the crontab")
    run_curl(line.removeprefix("0 3 * * * ").replace("your-job", "true"))
    alarm = ok(anyone.get("/message/key/nightly", headers={"X-App-Token": token}))
    assert alarm["state"] == "scheduled"
    assert apprise.Apprise(shown_for(tab, "Apprise", "URL for Apprise")).notify("Apprise")
    for sender in ("A Gotify sender", "Uptime Kuma"):
        url = shown_for(tab, sender, "Server URL")
        ok(anyone.post(f"{url}/message?token={token}", {"title": "Up", "message": sender}))
    (rest,) = yaml.safe_load(shown_for(tab, "Home Assistant", "For configuration.yaml"))["notify"]
    ok(anyone.post(rest["resource"], {"message": "Home", **rest["data"]}, headers=rest["headers"]))

    field(tab, "What will send?").select_option("An ntfy sender or app")
    answer(tab, "Set topic")
    expect(problem(tab)).to_contain_text("Topic is already taken")
    answer(tab, "Set topic", {"Topic": "stream"})  # This name works only under /ntfy.
    topic_url = f"{snippet(tab, 'Server URL')}/{snippet(tab, 'Topic name')}"
    run_curl(snippet(tab, "Send with curl"))
    url = urlsplit(shown_for(tab, "shoutrrr or Watchtower", "URL for shoutrrr"))
    assert (url.scheme, url.query) == ("ntfy", "scheme=http")
    address, login = f"http://{url.hostname}:{url.port}{url.path}", basic_header("", url.password)
    ok(anyone.post(address, content="shoutrrr", headers=login))
    assert nested_user.messages()[::-1] == [
        *("Sent by Night shift!", "Apprise", "A Gotify sender", "Uptime Kuma", "Home"),
        *("It works", "shoutrrr"),
    ]
    answer(tab, "Done")

    def save_and_try_as_anyone():
        with tab.expect_response(f"**{app.path}"):
            press(tab, "Save topic")
        tried = anyone.post(topic_url, content="Hi"), anyone.get(f"{topic_url}/json", poll=1)
        return [each.status_code for each in tried]

    expect(field(tab, "Topic")).to_have_value("stream")
    expect(tab.get_by_text("knows or guesses")).to_be_hidden()
    tab.get_by_role("checkbox", name="Anyone may read").check()
    expect(tab.get_by_text("guesses the topic can read all")).to_be_visible()
    assert save_and_try_as_anyone() == [403, 200]
    tab.reload()
    expect(tab.get_by_text("guesses the topic can read all")).to_be_visible()
    tab.get_by_role("checkbox", name="Anyone may read").uncheck()
    tab.get_by_role("checkbox", name="Anyone may send").check()
    assert save_and_try_as_anyone() == [200, 403]
    submit(tab, "Save topic", {"Topic": ""})
    expect(problem(tab)).to_have_text("Topic is needed to let anyone in.")
