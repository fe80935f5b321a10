"""What each format makes of a payload. No database is needed."""

import copy
import json

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from services.notifications.hooks.nodes import Node
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.placeholders import filled
from services.notifications.hooks.receiving import FORMATS, recognised, report_of
from shared.http.app import bare_app
from shared.http.fields import MAX_TEXT, UNSTORABLE, is_web_address
from shared.settings import Settings
from tests.support.api import SETTINGS
from tests.support.hook_payloads import DISCORD, EVENTS, GRAFANA, SLACK, alert, group

APP = bare_app("hooks", Settings.load(SETTINGS))


def draft_of(body, format_name):
    payload = Payload(Node(body), json.dumps(body))
    report = report_of(payload, format_name or recognised(payload))
    return report.settled(report.draft).within_limits()


def read(body, format_name=None, event="", event_header="X-GitHub-Event"):
    with APP.test_request_context(headers={event_header: event}):
        return draft_of(body, format_name)


def labels(draft):
    return [each["label"] for each in draft.actions]


def test_one_alert_reads_as_a_person_would_write_it():
    draft = read(group(alert(mount="/data")))
    assert (draft.title, draft.priority) == ("DiskFull on nas", 10)
    assert draft.message == "The disk is full\n\nseverity: critical\nmount: /data"
    assert draft.url == "https://prometheus.example/graph"
    assert labels(draft) == ["Runbook", "Silence"]
    assert draft.actions[1]["url"].startswith(
        "https://alerts.example/#/silences/new?filter=%7Balertname%3D%22DiskFull%22%2C"
    )
    severities = ["error", "Warning", "info", "unheard-of"]
    assert [read(group(alert(severity=each))).priority for each in severities] == [8, 5, 3, 7]


def test_a_mixed_group_takes_its_priority_from_what_still_fires():
    draft = read(
        group(
            alert("resolved", "91% used", instance="a"),
            alert(summary="80% used", instance="b", severity="info"),
            alert(summary="85% used", instance="c", severity="warning"),
        )
    )
    assert (draft.title, draft.priority) == ("DiskFull: 2 firing, 1 resolved", 5)
    assert draft.message == (
        "Firing:\n• c (severity=warning): 85% used\n• b (severity=info): 80% used\n\n"
        "Resolved:\n• a (severity=critical): 91% used"
    )


def test_a_huge_group_shows_ten_alerts_and_attaches_them_all():
    draft = read(group(*(alert(instance=f"n{n}") for n in range(2000)), truncatedAlerts=3))
    assert draft.title == "DiskFull: 2,000 firing"
    assert "• n9\n… and 1,990 more\n\nThe sender left out 3 more alerts." in draft.message
    assert len(draft.message) < 300
    assert b"n1999" in draft.uploads[0].start(100_000)


def test_only_the_same_group_of_the_same_receiver_shares_a_key():
    first = read(group(alert())).key
    assert first == read(group(alert("resolved"), externalURL="https://peer.example")).key
    others = [group(alert(), groupKey="other"), group(alert(), receiver="other"), GRAFANA]
    assert len({first, *(read(each).key for each in others)}) == 4
    assert read(group(alert(), groupKey=None)).key is None


def test_grafana_adds_its_links_and_keeps_text_that_a_person_wrote():
    draft = read(GRAFANA)
    assert draft.title == "DiskFull on nas"
    assert draft.message == "The disk is full\n\nseverity: critical\nvalue A: 97.5"
    assert labels(draft) == ["Runbook", "Dashboard", "Silence"]
    assert draft.attachments == [{"name": "graph.png", "url": "https://grafana.example/graph.png"}]
    own = read(GRAFANA | {"title": "Buy a disk", "message": "Today"})
    assert (own.title, own.message, own.key) == ("Buy a disk", "Today", draft.key)


def test_slack_markup_becomes_plain_text():
    draft = read(SLACK)
    assert (draft.title, draft.priority) == ("Deploy failed", 8)
    assert draft.message == (
        "🔥 web log (https://ci.example/?a&b)\nStage: test\n\n@here 1 < 2\n\nAsk ops\n\n"
        "Ran: rm *a* b\nCI"
    )
    assert (draft.url, labels(draft)) == ("https://ci.example/?a&b", ["Retry"])
    for text in ("*/5 * * * * rm *.log *.tmp", "fe80:a:b::1 at 10:100:5", "<b>a</b> <x:y|z>"):
        assert read({"text": text}).message == text
    assert read({"attachments": [{"fallback": "Only this"}]}).message == "Only this"


def test_discord_markup_becomes_plain_text():
    draft = read(DISCORD)
    assert (draft.title, draft.priority) == ("shop is down", 8)
    assert draft.message == (
        "Down since 2026-03-15 04:00 UTC\n\n"
        "See the log (https://log.example), not [this](javascript:x)\nError: timeout"
    )
    assert (draft.url, labels(draft)) == ("https://status.example", ["Open"])
    assert not draft.attachments


@pytest.mark.parametrize("header", ["X-GitHub-Event", "X-Gitea-Event", "X-Forgejo-Event"])
def test_each_forge_event_becomes_a_sentence(header):
    for event, body, *expected in EVENTS:
        draft = read(body, event=event, event_header=header)
        assert [draft.title, draft.message, draft.priority] == expected
        assert bool(draft.key) == ("is running" in draft.title)
    assert read(SLACK, event="push", event_header=header).title == "Deploy failed"


def test_an_unrecognised_payload_is_shown_as_a_list_of_its_fields():
    body = {"Title": "UPS", "text": "On battery", "level": "error", "url": "file:///etc"}
    draft = read(body | {"load": {"watts": 0, "on": [1, True], "by": [{"n": "a\nb"}], "no": None}})
    assert (draft.title, draft.priority, draft.url, draft.uploads) == ("UPS", 8, "", None)
    assert draft.message == (
        "On battery\n\nlevel: error\nurl: file:///etc\n"
        "load.watts: 0\nload.on: 1, true\nload.by.0.n: a\n  b"
    )
    long = read({f"k{n}": n for n in range(200)})
    assert long.message.endswith("k49: 49\n… and more")
    assert b'"k199"' in long.uploads[0].start(10_000)
    for name in FORMATS:
        assert read({"alerts": "disk", "embeds": 3}, name).message == "alerts: disk\nembeds: 3"


def test_a_path_picks_a_value_once_and_a_missing_one_shows():
    root = Node({"a": {"b.c": "{n}", "all": [{"x": 1}, {"x": 2}]}, "n": 0, "none": None})
    assert filled("{a.b.c} {n} {a.all.0.x}{a.all[-1].x} <{none}>", root) == "{n} 0 12 <>"
    assert filled("{a.all.2} {n.x} {}", root) == "[no a.all.2] [no n.x] {}"
    assert filled("{a.all}", root) == "0.x: 1\n1.x: 2"


SCALARS = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["\0\ud800", "javascript:x", "http://["])
)
ANY_JSON = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(SCALARS.map(str), inner, max_size=3)
    ),
    max_leaves=5,
)
SAMPLES = {
    "alertmanager": [("", group(alert())), ("", group(alert(), alert("resolved", instance="b")))],
    "grafana": [("", GRAFANA)],
    "slack": [("", SLACK)],
    "discord": [("", DISCORD)],
    "github": [each[:2] for each in EVENTS],
    "json": [("", {"title": "t", "message": "m", "url": "http://a", "level": "info", "n": [1]})],
}


def with_each_value_replaced(body, new):
    yield new
    if isinstance(body, dict | list):
        for place in body if isinstance(body, dict) else range(len(body)):
            for changed in with_each_value_replaced(body[place], new):
                whole = copy.copy(body)
                whole[place] = changed
                yield whole


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=20)
@given(value=ANY_JSON)
@example(value="x" * 70_000)
@example(value="javascript:alert(1)")
@example(value="http://a/\0\ud800")
def test_any_json_in_any_place_still_makes_a_plain_message(name, value):
    for event, sample in SAMPLES[name]:
        with APP.test_request_context(headers={"X-GitHub-Event": event}):
            drafts = [draft_of(body, name) for body in with_each_value_replaced(sample, value)]
        for draft in drafts:
            linked = [*(draft.actions or ()), *(draft.attachments or ())]
            urls = [each["url"] for each in linked] + ([draft.url] if draft.url else [])
            assert all(map(is_web_address, urls))
            assert 0 < len(draft.message) <= MAX_TEXT
            assert len(draft.title) <= 250
            assert not UNSTORABLE.search(draft.title + draft.message)
            assert (draft.markdown, draft.extras) == (False, None)


def test_a_number_can_raise_a_listings_priority_and_never_lower_it():
    given = [10, "8", "max", 1, 99]
    assert [read({"priority": each}).priority for each in given] == [10, 8, 10, 5, 5]
