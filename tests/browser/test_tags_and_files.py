from playwright.sync_api import expect

from tests.browser.samples import PICTURE
from tests.browser.tabs import field, follow, press, row, titles
from tests.support.api import ok


def test_tags_buttons_and_files_are_shown_under_a_sub_path(new_profile, nested_stack, nested_user):
    app, odd = nested_user.new_app(topic="door"), "a&b=c #100%"
    buttons = [{"label": "Open gate", "url": "https://example.org/gate"}]
    app.send(title="Rang", tags=["bell", odd, "constructor"], actions=buttons)
    elsewhere = {"Title": "Linked", "Attach": "https://example.org/file/far.png"}
    ok(app.post("/ntfy/door", content="See", headers=elsewhere))
    drawing = b"<svg xmlns='http://www.w3.org/2000/svg'/>".ljust(1500)
    sent = {"door.png": PICTURE, "plan é.svg": drawing, "cut.png": PICTURE[:20]}
    files = [("file", each) for each in sent.items()]
    ok(app.post("/message", data={"title": "Files", "message": "Three"}, files=files))
    # Each file's `url` says 127.0.0.1, so opening localhost checks that the console rewrites it.
    profile = new_profile(nested_stack.url.replace("127.0.0.1", "localhost"))
    tab = profile.open_as(nested_user)

    expect(titles(tab)).to_have_text(["Files", "Linked", "🔔 Rang"])
    expect(tab.get_by_role("link", name="cut.png 20 B")).to_be_visible()
    expect(tab.locator(".notification-body img")).to_have_js_property("naturalWidth", 192)
    with tab.expect_download() as started:
        follow(tab, "plan é.svg 1.5 kB")
    assert started.value.path().read_bytes() == drawing
    for name, url in {
        "far.png example.org": elsewhere["Attach"],
        "Open gate": buttons[0]["url"],
    }.items():
        expect(tab.get_by_role("link", name=name)).to_have_attribute("href", url)
    expect(row(tab, "Rang").locator(".badge")).to_have_text([odd, "constructor"])

    follow(tab, f"Show all tagged {odd}")
    expect(titles(tab)).to_have_text(["🔔 Rang"])
    expect(tab.get_by_role("button", name="Delete all")).to_be_hidden()
    field(tab, "Unread").check()
    tab.wait_for_url("**read=false")
    tab.reload()
    expect(tab.get_by_role("search")).to_contain_text(f"Tagged {odd}")
    expect(titles(tab)).to_have_text(["🔔 Rang"])
    press(tab, "Show every tag")
    expect(titles(tab)).to_have_text(["Linked", "🔔 Rang"])
    assert tab.url.endswith("#/?read=false")
