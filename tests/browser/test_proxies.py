"""The console behind somebody else's proxy."""

from playwright.sync_api import expect

from tests.browser.tabs import heading
from tests.support.processes import free_port
from tests.support.stack import outer_nginx


def test_the_console_loads_with_no_trailing_slash_behind_a_proxy_that_strips_the_sub_path(
    chromium, stack, tmp_path
):
    port = free_port()
    site = f"""server {{
        listen 127.0.0.1:{port};
        location /hearye {{ proxy_pass {stack.url}/; }}
        location / {{ return 404; }}
    }}"""
    with outer_nginx(tmp_path, port, site) as proxy, chromium.new_page() as tab:
        proxy.wait_for_port()
        tab.goto(f"{proxy.url}/hearye#/register", wait_until="commit")
        expect(heading(tab)).to_have_text("Create an account")
        assert tab.url == f"{proxy.url}/hearye/#/register"
