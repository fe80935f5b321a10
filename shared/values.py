"""What the fields of a message or an announcement may hold.

The terminal commands follow these rules too. So that they start quickly, this imports no library.
"""

from urllib.parse import urlsplit

MAX_TEXT = 65_535

LEVELS = ("info", "notice", "warning", "critical")

PRIORITY_WORDS = {"min": 1, "low": 3, "default": 5, "normal": 5, "high": 8}
PRIORITY_WORDS |= {"max": 10, "urgent": 10, "critical": 10}


def shortened(text: str, limit: int) -> str:
    """Without its middle, since a log says what ran at its start and what failed at its end."""
    if len(text) <= limit:
        return text
    half = (limit - 50) // 2
    return f"{text[:half]}\n[… {len(text) - 2 * half:,} characters left out …]\n{text[-half:]}"


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        has_host = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    return parts.scheme in {"http", "https"} and has_host and url.isprintable() and " " not in url
