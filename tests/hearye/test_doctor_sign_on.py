import re
import sys

from tests.support.databases import on_sqlite
from tests.support.processes import free_port


@on_sqlite
def test_doctor_checks_the_provider_and_shows_the_redirect_url(
    doctor_finding, provider, monkeypatch
):
    nowhere = f"http://127.0.0.1:{free_port()}"

    def finding(**variables):
        return " ".join(doctor_finding("sign-on", nowhere, **variables))

    assert finding() == "ok off"
    assert re.fullmatch(f"ok .* {nowhere}/auth/oidc/callback", finding(**provider.settings))
    provider.intercept = lambda request: request.path == "/keys" and request.answer(404)
    assert re.fullmatch(
        r"FAIL .*\(404\).* https://hearye.test/sub/auth/oidc/callback",
        finding(**provider.settings, BASE_URL="https://hearye.test/sub"),
    )
    monkeypatch.setitem(sys.modules, "authlib", None)
    assert re.match("FAIL .*`oidc` extra", finding(**provider.settings))
