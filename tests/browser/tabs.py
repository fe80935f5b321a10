"""A browser profile that is checked for errors, and the steps that a person takes in its tabs."""

import re
import subprocess
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.api import PASSWORD
from tests.support.processes import require_program

PATIENCE_MS = 30_000
PHONE = {"width": 360, "height": 740}
# Chromium resolves this name to 127.0.0.1, but does not treat it as a secure context.
LOOPBACK_NAME = "hearye.test"

BLOCK_STORAGE = """Object.defineProperty(window, "localStorage", {
    get() { throw new DOMException("Access is denied", "SecurityError"); },
});"""

_RECORD_POPUPS = """
    window.popups = [];
    window.Notification = new Proxy(Notification, {
        construct(Real, [title, options]) {
            popups.push(title);
            return (window.lastPopup = new Real(title, options));
        },
    });"""


class Profile:
    """Tabs that share storage, as those of one browser do."""

    def __init__(self, chromium, url, **options):
        self.url = url
        self.context = chromium.new_context(**{"locale": "en-US", "timezone_id": "UTC", **options})
        self.context.set_default_timeout(PATIENCE_MS)
        self._hosts = {urlsplit(url).netloc}
        self._tolerated, self._logged, self._thrown, self._called = [], [], [], []
        self.context.on("console", self._log)
        self.context.on("weberror", lambda thrown: self._thrown.append(thrown.error.stack))
        self.context.on("request", lambda request: self._called.append(request.url))

    def _log(self, message):
        if message.type == "error":
            self._logged.append(f"{message.text} ({message.location['url']})")

    def allow_calls_to(self, url):
        self._hosts.add(urlsplit(url).netloc)

    def tolerate(self, pattern):
        """Chromium logs every refused or failed request, however well the page handles it."""
        self._tolerated.append(pattern)

    def tolerate_an_outage(self):
        self.tolerate("net::ERR_|WebSocket connection to|status of 503")

    def record_popups(self):
        self.context.grant_permissions(["notifications"])
        self.context.add_init_script(_RECORD_POPUPS)

    def new_tab(self):
        tab = self.context.new_page()
        tab.on("websocket", lambda socket: self._called.append(socket.url))
        return tab

    def open(self, route="/"):
        tab = self.new_tab()
        tab.goto(f"{self.url}/#{route}")
        return tab

    def open_as(self, account, route="/"):
        """A tab that is signed in already, which is quicker than the form."""
        key, tab = f"hearye:{urlsplit(self.url).path}/:token", self.new_tab()
        tab.add_init_script(f"""if (location.host && !sessionStorage.isSeeded) {{
            localStorage["{key}"] = sessionStorage.isSeeded = "{account.token}";
        }}""")
        tab.goto(f"{self.url}/#{route}")
        wait_until_live(tab)
        return tab

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()
        assert self._thrown == []
        expected = re.compile("|".join(self._tolerated) or "$^")
        assert [line for line in self._logged if not expected.search(line)] == []
        assert {urlsplit(url).netloc for url in self._called} - {""} <= self._hosts


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def screen(tab):
    """The page without its sidebar, where an application's name would match a second time."""
    return tab.get_by_role("main")


def follow(within, name):
    within.get_by_role("link", name=name).first.click()


def field(within, label):
    return within.get_by_label(label, exact=True)


def submit(within, button, values=None):
    for label, value in (values or {}).items():
        field(within, label).fill(value)
    press(within, button)


def answer(tab, button, values=None):
    """Fill in the open dialog, and press one of its buttons."""
    submit(tab.get_by_role("dialog"), button, values)


def sign_in(tab, username, password=PASSWORD):
    expect(heading(tab)).to_have_text("Sign in")
    submit(tab, "Sign in", {"Username": username, "Password": password})


def turn_desktop_on(tab):
    switch = tab.get_by_role("switch", name="Desktop notifications")
    switch.click()
    expect(switch).to_be_checked()


def go_to(tab, route, title):
    tab.evaluate("route => { location.hash = route; }", route)
    expect(heading(tab)).to_have_text(title)


def heading(tab):
    return tab.get_by_role("heading", level=1)


def connection(tab):
    return tab.get_by_role("status", name="Connection")


def wait_until_live(tab):
    expect(connection(tab)).to_have_text("Live")


def problem(tab):
    return tab.get_by_role("alert").filter(has_text=re.compile("."))


def group(tab, name):
    return tab.get_by_role("region", name=name, exact=True)


def row(within, text):
    return within.get_by_role("listitem").filter(has_text=text)


def titles(tab):
    return tab.get_by_role("list", name="Notifications").get_by_role("heading")


def snippet(tab, label):
    return tab.get_by_role("group", name=label, exact=True).locator("code").text_content()


def run_curl(command, folder=None):
    """Run a shell line that the console shows, which ends in a curl command that must succeed."""
    require_program("curl", "curl")
    subprocess.run(
        ["sh", "-c", f"{command} --fail --noproxy '*'"], cwd=folder, check=True, timeout=30
    )


def boxes_of(locator, text):
    """Where each occurrence of a text is drawn: a box for each line that it takes."""
    return locator.evaluate(
        """(element, text) => {
            const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), boxes = [];
            for (let node; (node = walker.nextNode()); ) {
                for (let at = -1; (at = node.data.indexOf(text, at + 1)) >= 0; ) {
                    const range = new Range();
                    range.setStart(node, at);
                    range.setEnd(node, at + text.length);
                    boxes.push(...[...range.getClientRects()].map((box) => box.toJSON()));
                }
            }
            return boxes;
        }""",
        text,
    )


def scrolls_sideways(locator):
    return locator.evaluate("(each) => { each.scrollLeft = 50; return each.scrollLeft > 0; }")


def serious_findings(tab):
    return [
        (finding["id"], [node["html"] for node in finding["nodes"]])
        for finding in Axe().run(tab).response["violations"]
        if finding["impact"] in {"serious", "critical"}
    ]


def overflowing(tab):
    """Whatever reaches past the right edge, even where a card would cut it off.

    What lies inside something that scrolls sideways can be reached, and does not count.
    """
    return tab.evaluate(
        """() => [...document.querySelectorAll("body *")]
            .filter((each) => !each.parentElement.closest(".log, .table-frame"))
            .filter((each) => each.getBoundingClientRect().right > innerWidth + 0.5
                || (each.matches("p, h1, h2, dialog") && each.scrollWidth > each.clientWidth + 1))
            .map((each) => each.outerHTML.slice(0, 100))"""
    )


def check_layout(tab):
    assert (overflowing(tab), serious_findings(tab)) == ([], [])
