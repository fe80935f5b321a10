from contextlib import closing

from tests.support.api import ok
from tests.support.suite import Suite


def test_a_restored_backup_still_reaches_its_browsers(
    hearye, suite_with, service, empty_database_url
):
    allowed = {"WEBHOOK_ALLOW_NETWORKS": "127.0.0.1"}
    user = suite_with(**allowed).new_user()
    browser = service.subscribe(user)
    hearye("backup", "backup.db")
    hearye("restore", "backup.db", DATABASE_URL=empty_database_url)
    with closing(Suite(empty_database_url, **allowed)) as restored:
        assert ok(restored.get("/api/v1/push/key"))["public_key"] == browser.server_key
        assert ok(restored.log_in(user.username).post(f"{browser.path}/test"))["delivered"]
