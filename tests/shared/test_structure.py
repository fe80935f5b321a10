import re

from tests.support.processes import ROOT

# Besides each protocol's own folders: where apps are put together, and the released names.
MAY_NAME_A_PROTOCOL = {
    "hearye/all_in_one.py",
    "hearye/commands/moving.py",
    "hearye/openapi.py",
    "services/auth/__init__.py",
    "services/notifications/__init__.py",
    "shared/released.py",
}


def test_a_protocol_is_named_only_in_its_own_folders():
    sources = [
        path.relative_to(ROOT)
        for package in ("hearye", "services", "shared")
        for path in (ROOT / package).rglob("*.py")
    ]
    naming = {
        str(path)
        for path in sources
        if "gotify" not in str(path.parent) and re.search("gotify", (ROOT / path).read_text(), re.I)
    }
    assert "services/auth/__init__.py" in naming
    assert naming <= MAY_NAME_A_PROTOCOL
