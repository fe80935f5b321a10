"""A group of alerts, as Alertmanager and Grafana both send it."""

import hashlib
from typing import NamedTuple

from services.notifications.hooks.nodes import Node
from services.notifications.hooks.wording import (
    CALM,
    HIGH,
    NOTABLE,
    Report,
    counted,
    lines,
    paragraphs,
    priority_of,
)
from services.notifications.sending.drafts import Draft
from shared.clipping import clipped
from shared.http.uploads import Upload

_MOST_FIRING, _MOST_RESOLVED = 10, 5
_LINE_LENGTH = 200
_PROSE = ("summary", "description", "message")


class Alert(NamedTuple):
    node: Node
    labels: dict[str, str]
    notes: dict[str, str]
    is_resolved: bool

    @property
    def priority(self) -> int:
        return CALM if self.is_resolved else priority_of(self.labels.get("severity", ""), NOTABLE)


class Group:
    """A payload's alerts: the firing before the resolved, and the most severe first."""

    def __init__(self, root: Node) -> None:
        self.root = root
        alerts = [
            Alert(
                each,
                _public(each["labels"]),
                _public(each["annotations"]),
                (each["status"].text or root["status"].text) == "resolved",
            )
            for each in root["alerts"].items
            if each["labels"].names or each["annotations"].names
        ]
        self.alerts = sorted(alerts, key=lambda each: (each.is_resolved, -each.priority))
        self.firing = [each for each in self.alerts if not each.is_resolved]
        self.resolved = self.alerts[len(self.firing) :]
        self.labels = _shared([each.labels for each in alerts])
        self.notes = _shared([each.notes for each in alerts])

    def link(self, *paths: str) -> str:
        """The first URL that any of the alerts has at one of these paths."""
        urls = (each.node[path].url for each in self.alerts for path in paths)
        return next(filter(None, urls), "")

    def report(self, source: str) -> Report:
        text, whole = self._text(), self._text(is_whole=True)
        priority = self.alerts[0].priority
        tag = "rotating_light" if priority >= HIGH else "warning"
        draft = Draft(
            text,
            self._title(),
            priority,
            key=self._key(source),
            url=self.link("generatorURL") or self.root["externalURL"].url,
            tags=[tag if self.firing else "white_check_mark"],
            uploads=None if text == whole else [Upload.of_text("alerts.txt", whole)],
        )
        return Report(draft, is_resolved=not self.firing)

    def _key(self, source: str) -> str | None:
        """The key by which a group's next message replaces its last.

        It leaves out externalURL, which differs between the members of one Alertmanager cluster.
        """
        if not (group := self.root["groupKey"].text):
            return None
        identity = f"{self.root['receiver'].text}\0{group}".encode()
        return f"{source}-{hashlib.sha256(identity).hexdigest()[:32]}"

    def _title(self) -> str:
        grouped_by = " ".join(_public(self.root["groupLabels"]).values())
        name = self.labels.get("alertname") or grouped_by or "Alerts"
        if instance := self.labels.get("instance"):
            name = name if instance in name.split() else f"{name} on {instance}"
        if not self.firing:
            return f"Resolved: {name}"
        if len(self.alerts) == 1:
            return name
        resolved = f", {len(self.resolved):,} resolved" if self.resolved else ""
        return f"{name}: {len(self.firing):,} firing{resolved}"

    def _text(self, is_whole: bool = False) -> str:
        first = self.alerts[0].node["annotations"]
        prose = lines(*(first[name].text for name in _PROSE if name in self.notes))
        facts = {
            name: value
            for name, value in (self.labels | self.notes).items()
            if name not in {"alertname", "instance", "runbook_url", *_PROSE}
        }
        sections = []
        if len(self.alerts) == 1:
            facts |= _measured(self.alerts[0])
        else:
            sections = [
                self._section("Firing", self.firing, None if is_whole else _MOST_FIRING),
                self._section("Resolved", self.resolved, None if is_whole else _MOST_RESOLVED),
            ]
        dropped = self.root["truncatedAlerts"].value
        if isinstance(dropped, int) and dropped > 0:
            sections.append(f"The sender left out {counted(dropped, 'more alert')}.")
        return paragraphs(prose, *sections, lines(*(f"{k}: {v}" for k, v in facts.items())))

    def _section(self, heading: str, alerts: list[Alert], most: int | None) -> str:
        shown = [self._line(each) for each in alerts[:most]]
        if most:
            shown = [clipped(each, _LINE_LENGTH) for each in shown]
        if left := len(alerts) - len(shown):
            shown.append(f"… and {left:,} more")
        return "\n".join([f"{heading}:", *shown]) if shown else ""

    def _line(self, alert: Alert) -> str:
        """Only what sets the alert apart from the rest of its group."""
        own = {name: value for name, value in alert.labels.items() if name not in self.labels}
        subject = " on ".join(filter(None, (own.pop("alertname", ""), own.pop("instance", ""))))
        details = ", ".join(f"{name}={value}" for name, value in (own | _measured(alert)).items())
        subject = f"{subject} ({details})" if subject and details else subject or details
        prose = (alert.notes.get(name) for name in _PROSE if name not in self.notes)
        said = ": ".join(filter(None, (subject, next(filter(None, prose), ""))))
        return f"• {said or alert.labels.get('alertname', 'alert')}"


def _measured(alert: Alert) -> dict[str, str]:
    """Grafana's value for each of a rule's queries."""
    return {f"value {name}": value for name, value in alert.node["values"].pairs.items()}


def _public(pairs: Node) -> dict[str, str]:
    """The labels or annotations, without the internal ones, whose names begin with `__`."""
    return {name: value for name, value in pairs.pairs.items() if not name.startswith("__")}


def _shared(sets: list[dict[str, str]]) -> dict[str, str]:
    shared = sets[0] if sets else {}
    for each in sets[1:]:
        shared = {name: value for name, value in shared.items() if each.get(name) == value}
    return shared
