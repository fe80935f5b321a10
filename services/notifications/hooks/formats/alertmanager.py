"""Prometheus Alertmanager's webhook receiver."""

import json
from urllib.parse import quote

from services.notifications.hooks.formats.alert_groups import Group
from services.notifications.hooks.nodes import web_address
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.wording import Report, buttons


def recognises(payload: Payload) -> bool:
    names = payload.root.names
    return "alerts" in names and bool(names & {"groupKey", "receiver", "commonLabels"})


def read(payload: Payload) -> Report | None:
    if not (group := Group(payload.root)).alerts:
        return None
    report = group.report("alertmanager")
    links = [("Runbook", group.link("annotations.runbook_url")), ("Silence", _silence_url(group))]
    return report._replace(draft=report.draft._replace(actions=buttons(links)))


def _silence_url(group: Group) -> str:
    """Alertmanager's form for a new silence, filled in with the labels that the alerts share."""
    base = group.root["externalURL"].url.rstrip("/")
    if not (base and group.firing and group.labels):
        return ""
    matchers = ",".join(
        f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in group.labels.items()
    )
    return web_address(f"{base}/#/silences/new?filter={quote(f'{{{matchers}}}', safe='')}")
