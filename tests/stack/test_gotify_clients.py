"""Clients that were written for Gotify, against the running stack."""

import asyncio
import io
from concurrent.futures import ThreadPoolExecutor

import apprise
import gotify
import pytest

from tests.support.api import PASSWORD, Device, ok


@pytest.mark.parametrize("token_style", ["hex", "gotify"])
def test_apprise_sends(stack, user, token_style):
    token = user.new_app(token_style=token_style).token
    notifier = apprise.Apprise(
        f"gotify://127.0.0.1:{stack.proxy.port}/{token}?priority=high&format=markdown"
    )
    assert notifier.notify(title="Café", body="**done**", body_format="markdown")
    (received,) = user.inbox()["notifications"]
    assert {
        "title": "Café",
        "message": "**done**",
        "priority": 8,
        "markdown": True,
    }.items() <= received.items()


def test_the_gotify_package_manages_sends_and_pages(stack, user):
    client = gotify.Gotify(stack.url, client_token=user.new_device().token)
    app = client.create_application("cron", "nightly", default_priority=3)
    client.config(app_token=app["token"])
    assert client.get_current_user()["name"] == user.username
    assert client.update_application(app["id"], "jobs")["name"] == "jobs"
    image = stack.api.get(f"/{app['image']}").content
    assert client.upload_application_image(app["id"], io.BytesIO(image))["image"] != app["image"]

    sent = [client.create_message(f"m{number}", extras={"a::b": number}) for number in range(3)]
    assert (sent[0]["title"], sent[0]["priority"]) == ("jobs", 3)
    first = client.get_messages(limit=2)
    rest = client.get_messages(app["id"], since=first["paging"]["since"])
    assert first["messages"] + rest["messages"] == sent[::-1]
    client.delete_message(sent[0]["id"])
    client.delete_messages(app["id"])
    assert client.get_messages()["messages"] == []

    second = client.create_client("laptop")
    client.update_client(second["id"], "desktop")
    assert [each["name"] for each in client.get_clients()] == ["phone", "desktop"]
    client.delete_client(second["id"])
    client.delete_application(app["id"])
    assert client.get_applications() == []
    with pytest.raises(gotify.GotifyError, match="401"):
        client.create_message("too late")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # It uses websockets' legacy client.
def test_the_gotify_package_streams(stack, user, app):
    client = gotify.AsyncGotify(
        stack.url, app_token=app.token, client_token=user.new_device().token
    )

    async def first_message():
        # The package does not say when it has connected, so send until it hears.
        stream = client.stream()
        heard, sent = asyncio.ensure_future(anext(stream)), []
        while not heard.done() and len(sent) < 100:
            sent.append(await client.create_message("hello"))
            await asyncio.wait([heard], timeout=0.2)
        await stream.aclose()
        return heard.result(), sent

    with ThreadPoolExecutor(1) as own_loop:  # Playwright keeps a loop running in the main thread.
        heard, sent = own_loop.submit(asyncio.run, first_message()).result()
    assert heard in sent


def test_the_android_app_can_log_in_stream_catch_up_and_log_out(api, user, app):
    assert ok(api.get("/version"))["version"]
    basic = {"auth": (user.username, PASSWORD)}
    assert ok(api.request("GET", "/current/user", **basic))["name"] == user.username
    made = ok(api.post("/client", {"name": "Pixel"}, **basic))
    phone = Device(api.client, made["id"], made["token"])

    (listed,) = ok(phone.get("/application"))
    assert api.get(f"/{listed['image']}").headers["Content-Type"] == "image/png"
    with api.socket("/stream", token=phone.token) as stream:
        app.send("live")
        last = stream.frame()
    assert (last["appid"], last["message"]) == (listed["id"], "live")

    app.send_batch(range(25))
    missed, since = [], 0
    while True:
        page = ok(phone.get("/message", limit=10, since=since))
        newer = [each["message"] for each in page["messages"] if each["id"] > last["id"]]
        missed, since = missed + newer, page["paging"]["since"]
        if len(newer) < len(page["messages"]) or "next" not in page["paging"]:
            break
    assert missed == [str(number) for number in reversed(range(25))]

    (own,) = [each for each in ok(phone.get("/client")) if each["token"] == phone.token]
    ok(phone.delete(f"/client/{own['id']}"))
    ok(phone.get("/current/user"), 401)
