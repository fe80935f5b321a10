"""Apprise's services. Apprise connects without the address guard, so it is for administrators."""

import inspect
import logging
import re
from typing import Any

from services.notifications.acknowledging import acknowledge_url
from services.notifications.destinations.backlog import URGENT_PRIORITY
from services.notifications.destinations.kinds.kind import Kind, Target
from services.notifications.destinations.parcels import Parcel
from shared.concurrency import time_limit
from shared.errors import Conflict, Forbidden, InvalidInput
from shared.models import Destination, User
from shared.outbox.attempts import Answer
from shared.runtime import settings

_ADMINISTRATORS_ONLY = "only an administrator may have an Apprise destination"
_NOT_INSTALLED = "Apprise is not installed; install Hearye with its `apprise` extra"
_ACTS_HERE = "url must name a service, not a file or anything else on the server's own machine"
_NOT_UNDERSTOOD = "url is not one that Apprise understands; see its list of services"
# Plugins that act on the machine that they run on, or keep their keys in files there.
_LOCAL_PLUGINS = {
    *("blink1", "cups", "dbus", "glib", "gnome", "macosx", "syslog", "windows"),
    "vapid",
}
_FILE_OPTION = re.compile(r"keyfile|subfile|pgp\w*|wkd")
# Mentions such as @everyone are broken up, so that a sender's text cannot alert a whole channel.
_MENTION = re.compile(r"(?<=<)@|(?<![\w/])@(?=everyone|here|channel|all|room)")
# These libraries log URLs, and an Apprise URL holds its service's password or token.
_SILENCED_LOGGERS = ("apprise", "urllib3", "requests_oauthlib", "oauthlib")


class Chat(Kind):
    requests = 3
    at_once = 32

    def target(self, user: User, body: dict[str, Any]) -> Target:
        if not user.is_admin:
            raise Forbidden(_ADMINISTRATORS_ONLY)
        if not (url := body.get("url")):
            raise InvalidInput("url is required, as an Apprise URL")
        return Target({"url": url, "service": str(_plugin(url).service_name)})

    def label(self, destination: Destination, user: User) -> str:
        return str(destination.target["service"])

    def send(self, destination: Destination, user: User, parcel: Parcel) -> Answer:
        if not user.is_admin:
            return Answer(error=_ADMINISTRATORS_ONLY)
        try:
            plugin = _plugin(destination.target["url"])
        except (Conflict, InvalidInput) as error:
            return Answer(error=str(error))
        seconds = self.requests * settings().webhook_timeout_seconds
        notifier = _apprise().Apprise(plugin)
        text, title = (
            _MENTION.sub("@\u200b", each) for each in (_text(user, parcel), parcel.title)
        )
        with time_limit(seconds):
            kind = "failure" if parcel.priority >= URGENT_PRIORITY else "info"
            if notifier.notify(text, title, kind, body_format="text"):
                return Answer(200)
        # Apprise's own error is left out, because it may quote the secret URL.
        return Answer(error=f"{plugin.service_name} refused the message, or did not answer")


def _text(user: User, parcel: Parcel) -> str:
    record, base = parcel.record, settings().base_url
    lines = [parcel.text_with_tags.strip() or parcel.title]
    if record and record.url:
        lines.append(record.url)
    if parcel.page and base:
        lines.append(parcel.url(base))
    lines += [f"{label}: {url}" for label, url in parcel.links()]
    if record and base and (url := acknowledge_url(base, user.id, record)):
        lines.append(f"Acknowledge: {url}")
    return "\n".join(lines)


def _apprise() -> Any:
    try:
        import apprise
    except ImportError:
        raise Conflict(_NOT_INSTALLED) from None
    for name in _SILENCED_LOGGERS:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    return apprise


def _plugin(url: str) -> Any:
    apprise = _apprise()
    try:
        parsed = apprise.plugins.url_to_dict(url)
        plugin_class = apprise.plugins.N_MGR[parsed["schema"]]
    except Exception:  # A plugin's parser may raise anything, and quote the URL in it.
        raise InvalidInput(_NOT_UNDERSTOOD) from None
    names_a_file = any(map(_FILE_OPTION.fullmatch, parsed.get("qsd", ())))
    if names_a_file or not _LOCAL_PLUGINS.isdisjoint(plugin_class.__module__.split(".")):
        raise InvalidInput(_ACTS_HERE)
    if not (plugin := apprise.Apprise.instantiate(parsed, asset=_asset(apprise))):
        raise InvalidInput(_NOT_UNDERSTOOD)
    # `template` is a file for some services and an id for others. A file is held as an attachment.
    held = vars(plugin).values()
    if any(isinstance(each, apprise.AppriseAttachment) and len(each) for each in held):
        raise InvalidInput(_ACTS_HERE)
    return plugin


def _asset(apprise: Any) -> Any:
    options: dict[str, Any] = {"async_mode": False, "app_id": "Hearye", "app_desc": "Hearye"}
    # To enforce its own time limit, Apprise 2 sends from a small thread pool, which dead services
    # would fill. `send` sets the limit instead.
    if "service_timeout" in inspect.signature(apprise.AppriseAsset).parameters:
        options["service_timeout"] = 0
    return apprise.AppriseAsset(**options)
