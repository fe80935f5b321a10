import re

import pytest

from services import announcements, auth, notifications
from services.notifications.ntfy.protocol import RESERVED
from shared.settings import Settings
from tests.support.api import SETTINGS
from tests.support.processes import ROOT

# Besides each protocol's own folders: where apps are put together, and the released names.
MAY_NAME = {
    "gotify": {
        "hearye/all_in_one.py",
        "hearye/commands/moving.py",
        "hearye/openapi.py",
        "services/auth/__init__.py",
        "services/notifications/__init__.py",
        "services/notifications/ntfy/protocol.py",  # /gotifyinfo is among the reserved segments.
        "shared/released.py",
    },
    "ntfy": {"services/notifications/__init__.py"},
}


@pytest.mark.parametrize("protocol", MAY_NAME)
def test_a_protocol_is_named_only_in_its_own_folders(protocol):
    sources = [
        path.relative_to(ROOT)
        for package in ("hearye", "services", "shared")
        for path in (ROOT / package).rglob("*.py")
    ]
    naming = {
        str(path)
        for path in sources
        if protocol not in str(path.parent) and re.search(protocol, (ROOT / path).read_text(), re.I)
    }
    assert "services/notifications/__init__.py" in naming
    assert naming <= MAY_NAME[protocol]


def test_hearyes_first_segments_are_reserved_from_topics_and_no_others_are():
    """A route with a new first segment would be taken for a topic, and never be reached."""
    of_services = {
        rule.rule.split("/")[1]
        for service in (announcements, auth, notifications)
        for rule in service.create_app(Settings.load(SETTINGS)).url_map.iter_rules()
    }
    of_the_site = {"docs", *(each.name for each in (ROOT / "web").iterdir() if each.is_dir())}
    assert of_services | of_the_site == RESERVED
