import base64
import socket

import pytest
from playwright.sync_api import expect

from tests.browser.tabs import (
    answer,
    field,
    follow,
    go_to,
    heading,
    press,
    problem,
    row,
    run_curl,
    screen,
    snippet,
    submit,
    titles,
)
from tests.support.api import ok


def test_the_ready_made_command_works_whatever_the_name(profile, user, tmp_path):
    name = """it's "$(touch a)" `touch b`; \\ '; touch c #"""
    tab = profile.open_as(user, "/applications?new=1")
    field(tab, "Token format").select_option("gotify")
    answer(tab, "Create application", {"Name": name})

    run_curl(snippet(tab, "Send with curl"), tmp_path)

    assert user.messages() == [f"Sent by {name}"]
    assert list(tmp_path.iterdir()) == []
    token = snippet(tab, "Token")
    field(tab, "What will send?").select_option("shoutrrr or Watchtower")
    assert snippet(tab, "URL for shoutrrr").endswith(f"/{token}?disabletls=yes")


def test_rotating_shows_a_new_token_once_and_ends_the_old(profile, stack, user):
    profile.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app = user.new_app()
    tab = profile.open_as(user, f"/applications/{app.id}")
    press(tab, "Rotate token")
    answer(tab, "Rotate token")
    press(tab, "Copy: Token")
    expect(tab.get_by_text("Copied")).to_be_visible()
    token = tab.evaluate("navigator.clipboard.readText()")
    answer(tab, "Done")

    message = {"title": "Title", "message": "hello"}
    assert app.post("/message", message).status_code == 401
    ok(stack.api.post("/message", message, headers={"X-App-Token": token}))
    expect(tab.get_by_text(token)).to_have_count(0)


def test_a_shared_application_reaches_a_member_who_can_leave(profile, new_profile, stack, user):
    profile.tolerate("status of 404")
    app, member = user.new_app("Alarms"), stack.api.new_user()
    tab = profile.open_as(user, f"/applications/{app.id}")
    press(tab, "Share")
    answer(tab, "Share", {"Username": "nobody at all"})
    expect(problem(tab)).to_contain_text("no user")
    answer(tab, "Share", {"Username": member.username})
    expect(row(tab, member.username)).to_be_visible()

    theirs = new_profile(stack.url).open_as(member)
    press(tab, "Send a test")
    expect(titles(theirs)).to_have_text(["Test notification"])

    press(theirs, "Accept")
    expect(theirs.get_by_text("wants to share")).to_be_hidden()
    follow(theirs, "Applications")
    expect(row(theirs, "Alarms")).to_contain_text(f"Shared by {user.username}")
    follow(screen(theirs), "Alarms")
    press(theirs, "Leave")
    answer(theirs, "Leave application")
    expect(theirs.get_by_text("No applications yet")).to_be_visible()


def test_an_owner_removes_a_member_and_deletes_the_application(profile, stack, user):
    app, member = user.new_app(), stack.api.new_user()
    ok(user.post(f"{app.path}/member", {"username": member.username}), 201)
    tab = profile.open_as(user, f"/applications/{app.id}")
    press(tab, f"Remove {member.username}")
    answer(tab, "Stop sharing")
    expect(row(tab, member.username)).to_have_count(0)

    press(tab, "Delete application")
    answer(tab, "Delete application")
    expect(tab.get_by_text("No applications yet")).to_be_visible()
    tab.go_back()
    expect(heading(tab)).to_have_text("No such application")


def test_shortening_retention_asks_first_and_clearing_it_does_not(profile, user):
    def saved():
        return ok(user.get("/api/v1/application"))["applications"][0]

    tab = profile.open_as(user, f"/applications/{user.new_app().id}")
    submit(tab, "Save settings", {"Name": "Monthly", "Days to keep notifications": "30"})
    answer(tab, "Save and delete older")
    expect(heading(tab)).to_have_text("Monthly")
    assert saved()["retention_days"] == 30

    submit(tab, "Save settings", {"Name": "Forever", "Days to keep notifications": ""})
    expect(heading(tab)).to_have_text("Forever")
    assert "retention_days" not in saved()


def test_a_failed_webhook_delivery_is_shown_and_can_be_retried(profile, user, endpoint):
    endpoint.respond = lambda request: request.answer(500)
    app = user.new_app()
    tab = profile.open_as(user, f"/applications/{app.id}")
    submit(tab, "Save webhook", {"Webhook URL": endpoint.url})
    expect(tab.get_by_text("No deliveries yet")).to_be_visible()
    app.send(title="Disk full")
    delivery = tab.get_by_role("list", name="Deliveries").get_by_role("listitem")
    expect(delivery).to_contain_text("Disk fullFailedHTTP 500")

    endpoint.respond = lambda request: request.answer(204)
    press(tab, "Retry failed")

    expect(delivery).to_contain_text("DeliveredHTTP 204")


@pytest.fixture
def refused_url():
    """A URL that the test owns on 127.0.0.2, which is refused: the stack allows only 127.0.0.1."""
    with socket.create_server(("127.0.0.2", 0)) as held:
        yield f"http://127.0.0.2:{held.getsockname()[1]}/hook"


def test_a_private_webhook_address_is_saved_with_a_warning(profile, user, refused_url):
    app = user.new_app()
    tab = profile.open_as(user, f"/applications/{app.id}")
    submit(tab, "Save webhook", {"Webhook URL": refused_url})
    expect(problem(tab)).to_contain_text("WEBHOOK_ALLOW_NETWORKS")
    tab.reload()
    expect(problem(tab)).to_be_visible()
    submit(tab, "Save webhook", {"Webhook URL": ""})
    expect(problem(tab)).to_have_count(0)


def noisy_png(tab, side):
    address = tab.evaluate(
        """(side) => {
            const canvas = document.createElement("canvas");
            canvas.width = canvas.height = side;
            const noise = new ImageData(side, side);
            noise.data.forEach((_, index) => { noise.data[index] = Math.random() * 256; });
            canvas.getContext("2d").putImageData(noise, 0, 0);
            return canvas.toDataURL();
        }""",
        side,
    )
    return base64.b64decode(address.partition(",")[2])


def upload(tab, data):
    with tab.expect_file_chooser() as choosing:
        press(tab, "Upload image")
    choosing.value.set_files({"name": "logo.png", "mimeType": "image/png", "buffer": data})


def test_an_image_is_uploaded_shown_everywhere_and_removed(profile, user):
    profile.tolerate("status of 400")
    app = user.new_app("Camera")
    app.send()
    tab = profile.open_as(user, f"/applications/{app.id}")
    upload(tab, b"not a picture")
    expect(tab.get_by_text("File must be a PNG")).to_be_visible()
    upload(tab, noisy_png(tab, 32))
    expect(screen(tab).locator("img")).to_have_js_property("naturalWidth", 32)

    for route, title in {"/": "Inbox", "/applications": "Applications"}.items():
        go_to(tab, route, title)
        expect(row(tab, "Camera").locator("img")).to_have_js_property("naturalWidth", 32)
    in_sidebar = tab.get_by_role("navigation", name="By application").locator("img")
    expect(in_sidebar).to_have_js_property("naturalWidth", 32)

    follow(screen(tab), "Camera")
    press(tab, "Remove image")
    expect(tab.locator("img.avatar")).to_have_count(0)


def test_a_photo_that_is_too_large_for_the_server_is_shrunk(profile, user):
    tab = profile.open_as(user, f"/applications/{user.new_app().id}")
    photo = noisy_png(tab, 700)
    assert len(photo) > 2**20
    upload(tab, photo)
    expect(screen(tab).locator("img")).to_have_js_property("naturalWidth", 256)
