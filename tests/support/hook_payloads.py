"""Webhook payloads in the shapes that their senders give them."""

REPOSITORY = {"full_name": "ops/site", "html_url": "https://git.example/ops/site"}
ISSUE = {"number": 7, "title": "Slow", "body": "Very.", "html_url": "https://git.example/i/7"}
PULL = ISSUE | {"head": {"ref": "fix"}, "merged": True}
COMMENT = {"body": "Agreed.", "html_url": "https://git.example/i/7#c", "commit_id": "a" * 40}
RUN = {"name": "CI", "head_branch": "main", "display_title": "Fix it", "status": "in_progress"}


def alert(status="firing", summary="The disk is full", **labels):
    return {
        "status": status,
        "labels": {"alertname": "DiskFull", "instance": "nas", "severity": "critical", **labels},
        "annotations": {"summary": summary, "runbook_url": "https://wiki.example/disk"},
        "startsAt": "2026-03-15T04:00:00.123456789Z",
        "endsAt": "0001-01-01T00:00:00Z",
        "generatorURL": "https://prometheus.example/graph",
    }


def group(*alerts, **fields):
    return {
        "version": "4",
        "groupKey": '{}:{alertname="DiskFull"}',
        "receiver": "hearye",
        "status": "firing" if any(each["status"] == "firing" for each in alerts) else "resolved",
        "truncatedAlerts": 0,
        "groupLabels": {"alertname": "DiskFull"},
        "externalURL": "https://alerts.example",
        "alerts": list(alerts),
        **fields,
    }


def event(**fields):
    return {"repository": REPOSITORY, "sender": {"login": "octo"}, **fields}


GRAFANA = group(
    alert(__alert_rule_uid__="x1")
    | {
        "values": {"A": 97.5},
        "silenceURL": "https://grafana.example/silence",
        "dashboardURL": "https://grafana.example/d/1",
        "panelURL": "",
        "imageURL": "https://grafana.example/graph.png",
    },
    orgId=1,
    title="[FIRING:1] DiskFull (nas critical)",
    message="**Firing**\n\nValue: A=97.5\nLabels:\n - alertname = DiskFull\n",
)

SLACK = {
    "username": "deployer",
    "text": "Deploy failed",
    "blocks": [
        {"type": "header", "text": {"type": "plain_text", "text": "Deploy failed"}},
        {
            "type": "section",
            "text": {"type": "mrkdwn", "text": ":fire: *web* <https://ci.example/?a&amp;b|log>"},
            "fields": [{"type": "mrkdwn", "text": "*Stage:*\ntest"}],
        },
        {"type": "context", "elements": [{"type": "mrkdwn", "text": "<!here> 1 &lt; 2"}]},
        {
            "type": "rich_text",
            "elements": [{"elements": [{"text": "Ask "}, {"text": "ops"}]}],
        },
        {
            "type": "actions",
            "elements": [
                {"type": "button", "text": {"text": "Retry"}, "url": "https://ci.example/retry"},
                {"type": "button", "text": {"text": "Bad"}, "url": "javascript:alert(1)"},
            ],
        },
    ],
    "attachments": [
        {"color": "danger", "fields": [{"title": "Ran", "value": "`rm *a* b`"}], "footer": "CI"}
    ],
}

DISCORD = {
    "username": "monitor",
    "content": "**Down** since <t:1773547200:R>",
    "embeds": [
        {
            "title": "shop is down",
            "url": "https://status.example",
            "description": "See [the log](https://log.example), not [this](javascript:x)",
            "color": 0xFF0000,
            "fields": [{"name": "Error", "value": "timeout"}],
            "image": {"url": "attachment://graph.png"},
        }
    ],
    "components": [{"components": [{"label": "Open", "url": "https://shop.example"}]}],
}

_COMMITS = [{"id": "abcdef012345", "message": "Fix it\n\nAt length."}]
_RELEASE = {"tag_name": "v2", "name": "", "body": "Notes", "html_url": "https://git.example/v2"}
# The event's name and payload; then the title, text and priority that it should get.
EVENTS = [
    ("ping", event(zen="Keep it simple."), "ops/site", "The webhook is connected", 3),
    (
        "push",
        event(ref="refs/heads/main", commits=_COMMITS, total_commits=3),
        "ops/site: octo pushed 3 commits to main",
        "abcdef0 Fix it\n… and 2 more",
        3,
    ),
    ("push", event(ref="refs/tags/v2", commits=[]), "ops/site", "octo pushed tag v2", 3),
    ("push", event(ref="refs/heads/old", after="0" * 40), "ops/site", "octo deleted old", 3),
    (
        "issues",
        event(action="opened", issue=ISSUE),
        "ops/site: octo opened issue #7",
        "Slow\n\nVery.",
        5,
    ),
    (
        "pull_request",
        event(action="closed", pull_request=PULL),
        "ops/site: octo merged pull request #7",
        "Slow",
        5,
    ),
    (
        "issue_comment",
        event(action="created", issue=ISSUE, comment=COMMENT, is_pull=True),
        "ops/site: octo commented on pull request #7",
        "Slow\n\nAgreed.",
        5,
    ),
    (
        "commit_comment",
        event(action="created", comment=COMMENT),
        "ops/site: octo commented on commit aaaaaaa",
        "Agreed.",
        5,
    ),
    (
        "pull_request_review",
        event(action="submitted", pull_request=PULL, review={"state": "approved", "body": None}),
        "ops/site: octo approved pull request #7",
        "Slow",
        5,
    ),
    (
        "pull_request_rejected",
        event(pull_request=PULL, review={"type": "pull_request_review_rejected", "content": "No"}),
        "ops/site: octo asked for changes to pull request #7",
        "Slow\n\nNo",
        5,
    ),
    (
        "release",
        event(action="published", release=_RELEASE),
        "ops/site: octo published release v2",
        "Notes",
        5,
    ),
    ("workflow_run", event(workflow_run=RUN), "ops/site: CI is running on main", "Fix it", 1),
    (
        "workflow_run",
        event(workflow_run=RUN | {"conclusion": "failure"}),
        "ops/site: CI failed on main",
        "Fix it",
        8,
    ),
    (
        "action_run_success",
        {"run": {"workflow_id": "ci.yml", "status": "success", "repository": REPOSITORY}},
        "ops/site",
        "ci.yml passed",
        3,
    ),
    ("star", event(action="created"), "ops/site", "octo starred it", 1),
    ("deploy_key", event(action="created"), "ops/site", "deploy key created, by octo", 3),
]
