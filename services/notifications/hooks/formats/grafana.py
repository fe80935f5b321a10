"""Grafana's webhook contact point: Alertmanager's payload, with links and ready-made text."""

from services.notifications.hooks.formats import alertmanager
from services.notifications.hooks.formats.alert_groups import Group
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.wording import Report, buttons, pictures

# Grafana's default templates begin with these. They print every label, so their text is dropped,
# and only a title or message that a person wrote is kept.
_STOCK_TITLES = ("[FIRING:", "[RESOLVED]")
_STOCK_MESSAGES = ("**Firing**", "**Resolved**")


def recognises(payload: Payload) -> bool:
    return alertmanager.recognises(payload) and "orgId" in payload.root.names


def read(payload: Payload) -> Report | None:
    if not (group := Group(payload.root)).alerts:
        return None
    report = group.report("grafana")
    title, message = payload.root["title"].text, payload.root["message"].text
    links = [
        ("Runbook", group.link("annotations.runbook_url")),
        ("Dashboard", group.link("panelURL", "dashboardURL")),
        # Each alert has its own silence link, so the button is shown only when one alert fires.
        ("Silence", group.firing[0].node["silenceURL"].url if len(group.firing) == 1 else ""),
    ]
    draft = report.draft._replace(
        actions=buttons(links), attachments=pictures([group.link("imageURL")])
    )
    if title and not title.startswith(_STOCK_TITLES):
        draft = draft._replace(title=title)
    if message and not message.startswith(_STOCK_MESSAGES):
        draft = draft._replace(message=message)
    return report._replace(draft=draft)
