"""Language tags, and choosing the nearest of some."""

import re
from collections.abc import Collection, Iterable

_TAG = re.compile(r"[a-z]{2,3}(-[a-z0-9]{2,8}){0,3}")


def normalised(text: str) -> str | None:
    """`pt_br` as `pt-BR`, and `zh-hant` as `zh-Hant`. None if it is not a tag."""
    if not _TAG.fullmatch(tag := text.strip().lower().replace("_", "-")):
        return None
    first, *rest = tag.split("-")
    cased = ({2: part.upper(), 4: part.title()}.get(len(part), part) for part in rest)
    return "-".join([first, *cased])


def nearest(wanted: Iterable[str], available: Collection[str]) -> str | None:
    """The match for the first wanted tag that has one. For `de-AT` it may be `de`, or `de-CH`."""
    for tag in filter(None, map(normalised, wanted)):
        parts = tag.split("-")
        for length in range(len(parts), 0, -1):
            stem = "-".join(parts[:length])
            if stem in available:
                return stem
            if siblings := sorted(each for each in available if each.startswith(f"{stem}-")):
                return siblings[0]
    return None
