"""The real Alertmanager, through nginx."""

import json
import re
from datetime import UTC, datetime

from tests.support.api import http_api, ok
from tests.support.databases import on_sqlite
from tests.support.processes import Server, free_port, require_program

ALERT = {
    "labels": {"alertname": "DiskFull", "instance": "nas", "severity": "critical"},
    "annotations": {"summary": "The disk is full"},
    "generatorURL": "https://prometheus.example/graph",
    "startsAt": "2020-01-01T00:00:00Z",
}


def alertmanager(folder, receiver):
    timing = {"group_wait": "0s", "group_interval": "200ms", "repeat_interval": "1h"}
    route = {"receiver": "hearye", "group_by": ["alertname"], **timing}
    config = {"route": route, "receivers": [{"name": "hearye", **receiver}]}
    (folder / "alertmanager.yml").write_text(json.dumps(config))
    port = free_port()
    command = [
        require_program("prometheus-alertmanager", "prometheus-alertmanager"),
        f"--config.file={folder}/alertmanager.yml",
        f"--storage.path={folder}/alertmanager",
        f"--web.listen-address=127.0.0.1:{port}",
        f"--web.external-url=http://127.0.0.1:{port}",
        "--cluster.listen-address=",
        "--log.level=debug",
    ]
    return Server(command, port, folder / "alertmanager.log")


@on_sqlite
def test_alertmanagers_webhook_slack_and_discord_receivers_fire_and_resolve(stack, tmp_path):
    user = stack.api.new_user()
    hook, slack, discord = apps = [user.new_app(name) for name in ("hook", "slack", "discord")]
    url, bearer = f"{stack.url}/hook", {"authorization": {"credentials": hook.token}}
    receiver = {
        "webhook_configs": [{"url": f"{url}?repeat=600", "http_config": bearer}],
        "slack_configs": [{"api_url": f"{url}?token={slack.token}", "send_resolved": True}],
        "discord_configs": [{"webhook_url": f"{url}?token={discord.token}"}],
    }

    def inboxes():
        return [user.inbox(app_id=app.id)["notifications"] for app in apps]

    def shown():
        return [[(each["title"], each["priority"]) for each in inbox] for inbox in inboxes()]

    with alertmanager(tmp_path, receiver) as server:
        api = http_api(server.wait_for_port().url)

        def notify(alert, successes):
            ok(api.post("/api/v2/alerts", [alert]))
            # Alertmanager logs this for each answer that it takes for a success.
            server.wait_for(lambda: server.log.count("Notify success") == successes, 20)

        notify(ALERT, 3)
        firing = "[FIRING:1] DiskFull (nas critical)"
        assert shown() == [[("DiskFull on nas", 10)], [("Alertmanager", 8)], [(firing, 8)]]
        (by_hook,), (by_slack,), (by_discord,) = inboxes()
        assert by_hook["message"] == "The disk is full\n\nseverity: critical"
        assert (by_hook["url"], by_hook["repeat"]) == (ALERT["generatorURL"], 600)
        assert by_slack["message"] == firing
        assert by_slack["url"] == f"{server.url}/#/alerts?receiver=hearye"
        assert "summary = The disk is full" in by_discord["message"]

        notify(ALERT | {"endsAt": datetime.now(UTC).isoformat()}, 6)
        assert shown() == [
            [("Resolved: DiskFull on nas", 3)],
            [("Alertmanager", 3), ("Alertmanager", 8)],
            [("[RESOLVED] DiskFull (nas critical)", 3), (firing, 8)],
        ]
        assert "repeat" not in inboxes()[0][0]
        assert not re.search("level=(warn|error)", server.log)
