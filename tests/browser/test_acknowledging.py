from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.tabs import PHONE, follow, press
from tests.support.api import PASSWORD, ok
from tests.support.databases import on_sqlite
from tests.support.mailbox import Mailbox
from tests.support.stack import MESSAGING

FITS = "document.documentElement.scrollWidth <= innerWidth"


@on_sqlite
def test_a_mailed_alarm_is_acknowledged_on_a_phone_with_no_login(own_stack, new_profile):
    title = f"<b>Water</b> in {'cellar' * 12}"
    with Mailbox() as mailbox:
        stack = own_stack(services=MESSAGING, sub_path="/hearye", **mailbox.settings)
        app = (user := stack.api.new_user()).new_app()
        ok(user.put("/auth/email", {"email": "ada@example.org", "current_password": PASSWORD}))
        ok(stack.api.post("/auth/email/confirm", {"token": mailbox.wait_for()[0].token}))
        ok(user.post("/api/v1/destination", {"kind": "email"}), 201)
        app.send(f"<script>throw 1</script>\n{'x' * 200}", title, key="water", repeat=600)
        _, mail = mailbox.wait_for(2)

    tab = new_profile(stack.url, viewport=PHONE).new_tab()
    tab.set_content(mail.html)
    expect(tab.get_by_role("heading")).to_have_text(title)
    assert tab.evaluate(FITS)

    follow(tab, "Acknowledge")
    expect(tab.get_by_role("button")).to_be_visible()
    expect(tab.get_by_role("heading")).to_have_text(title)
    assert tab.evaluate(FITS)
    assert Axe().run(tab).violations_count == 0
    assert ok(app.get("/message/key/water"))["state"] == "unread"

    press(tab, "Acknowledge")
    expect(tab.get_by_text("It will not come again")).to_be_visible()
    assert ok(app.get("/message/key/water"))["state"] == "read"
    assert ok(user.get("/api/v1/scheduled"))["scheduled"] == []
