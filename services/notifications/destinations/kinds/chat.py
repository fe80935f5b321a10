"""What Apprise can reach. It dials past the address guard, so it is for administrators."""

import logging
import re
from typing import Any
from urllib.parse import unquote_plus

from services.notifications.acknowledging import acknowledge_url
from services.notifications.destinations.kinds.kind import Kind, Target
from services.notifications.destinations.parcels import Parcel
from shared.concurrency import time_limit
from shared.errors import Conflict, Forbidden, InvalidInput
from shared.models import Destination, User
from shared.outbox.attempts import Answer
from shared.runtime import settings

_ADMINISTRATORS_ONLY = "only an administrator may have an Apprise destination"
_NOT_INSTALLED = "Apprise is not installed; install Hearye with its `apprise` extra"
# Plugins that act on the machine that they run on, and options that name a file on it.
_LOCAL_PLUGINS = {"blink1", "dbus", "glib", "gnome", "macosx", "syslog", "windows"}
_LOCAL_SCHEMES = {*_LOCAL_PLUGINS, "gio", "kde", "qt"}
_FILE_OPTION = re.compile(r"[?&;]\s*(\w*(template|file|pgp)\w*)\s*=", re.IGNORECASE)
_URGENT = 8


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
        with time_limit(seconds):
            kind = "failure" if parcel.priority >= _URGENT else "info"
            if notifier.notify(_text(user, parcel), parcel.title, kind, body_format="text"):
                return Answer(200)
        # Apprise's own words may quote the URL.
        return Answer(error=f"{plugin.service_name} refused the message, or did not answer")


def _text(user: User, parcel: Parcel) -> str:
    lines, record, base = [parcel.text.strip() or parcel.title], parcel.record, settings().base_url
    if record and record.url:
        lines.append(record.url)
    if record and base and (url := acknowledge_url(base, user.id, record)):
        lines.append(f"Acknowledge: {url}")
    return "\n".join(lines)


def _apprise() -> Any:
    try:
        import apprise
    except ImportError:
        raise Conflict(_NOT_INSTALLED) from None
    for name in ("apprise", "urllib3"):  # Both log URLs, which here are secrets.
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    return apprise


def _plugin(url: str) -> Any:
    acts_here = InvalidInput("url must name a service, not something on the server's own machine")
    if url.partition(":")[0].lower() in _LOCAL_SCHEMES or _FILE_OPTION.search(unquote_plus(url)):
        raise acts_here
    apprise = _apprise()
    asset = apprise.AppriseAsset(async_mode=False, app_id="Hearye", app_desc="Hearye")
    if not (plugin := apprise.Apprise.instantiate(url, asset=asset)):
        raise InvalidInput("url is not one that Apprise understands; see its list of services")
    if type(plugin).__module__.split(".")[2] in _LOCAL_PLUGINS:
        raise acts_here
    return plugin
