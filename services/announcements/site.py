"""The site's name, which the public page and subscribers' mails both show."""

from urllib.parse import urlsplit

from shared.http.address import public_url
from shared.runtime import settings


def site_name() -> str:
    """SITE_NAME, or else the host in SITE_URL, or else Hearye's own host."""
    if settings().site_name:
        return settings().site_name
    try:
        return urlsplit(settings().site_url or public_url()).hostname or "Hearye"
    except ValueError:  # The request's Host header is not a valid host.
        return "Hearye"
