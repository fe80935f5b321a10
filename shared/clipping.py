"""Cutting text to a length, with an ellipsis where something was left out."""


def clipped(text: str, limit: int, keep_end: int = 0) -> str:
    """The text in at most `limit` characters. Its last `keep_end` stay, after the ellipsis."""
    if len(text) <= limit:
        return text
    start = text[: max(limit - keep_end - 1, 0)].rstrip()
    return f"{start}…{text[len(text) - keep_end :]}"
