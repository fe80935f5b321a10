"""The operator's command: the only code that knows all three services."""

from pathlib import Path

SERVICES = ("announcements", "auth", "notifications")

# alembic/, deploy/ and web/: links in a checkout, copies in a wheel.
BUNDLED = Path(__file__).parent / "bundled"
