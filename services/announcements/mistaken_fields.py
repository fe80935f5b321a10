"""Unknown fields that cannot be ignored, because they say who sees an announcement, or when.

Ignoring `scheduled_at` or `draft` would publish at once what was meant to be held back.
"""

import re
from collections.abc import Container, Iterator, Mapping
from difflib import get_close_matches
from typing import Any

from shared.errors import InvalidInput
from shared.setting_types import FALSE_WORDS, TRUE_WORDS

_ADVICE = {
    "start_at": "send start_at to say when the announcement appears",
    "end_at": "send end_at to say when the announcement ends",
    "archived_at": "send a time in archived_at to hide the announcement, or null to show it",
    "announce_at": "send announce_at to say when it is public ahead of start_at",
    "notify": "send notify: true, and subscribers are told once it is public, which is at "
    "announce_at or else start_at",
    "translations": 'send translations, as in {"de": {"title": "Wartung"}}',
    "tags": "send tags, as a list",
    "audience": "anyone can read an announcement once it starts, and readers can filter by tags",
}

# These patterns match a name in lower case with no separators, so `startsAt` is `startsat`.
_TIME = "(at|on|(date)?(time(stamp)?)?|day|ts|dt)(utc|gmt|iso|ms)?"
_SHOWN = "(valid|visible|active|available|effective|live|show|display|publish(ed)?|date|time)"
_NAMES = {
    "start_at": re.compile(
        "(date|time)?(start(s|ed|ing)?|begin(s|ning)?|schedul(ed?|ing)|publish(ed)?|publication"
        f"|embargo(ed)?|golive|activat(es?|ion))(for|from|after|in|start|{_TIME})"
        f"|{_SHOWN}(from|since|after|start|at|on){_TIME}|(post|send|release)at"
        "|(from|effective)(date|time)|(embargo(ed)?|hid(e|den))until|notbefore|delay|window"
    ),
    "end_at": re.compile(
        "(date|time|scheduled?)?(end(s|ed|ing)?|expir(e[sd]?|y|ation)|stops?|finish(es)?|until"
        f"|unpublish|deactivat(es?|ion))(after|in|{_TIME})|{_SHOWN}(until|till|to|through|end){_TIME}"
        "|(hide|remove|close)(at|on|after)|to(date|time)|notafter|(ttl|duration)(seconds|minutes)?"
    ),
    "archived_at": re.compile(f"(archived?|deleted){_TIME}"),
    "announce_at": re.compile(
        "(pre)?(announc(e[sd]?|ing)|notice|upcoming)"
        "(at|on|from|after|before|ahead|in|date|(date)?time(stamp)?)(utc|gmt|iso|ms)?"
        "|preannounce|advancenotice"
    ),
    "notify": re.compile(
        "notify(at|on|from|after|before|in|date|(date)?time|subscribers|users|all)(utc|gmt|iso|ms)?"
    ),
    "translations": re.compile("translation"),
    "tags": re.compile("tag|tags?(list|names?|ids?)"),
    "audience": re.compile(
        "(target|allowed)?(audiences?|roles?|groups|segments?|users|recipients)|(user|group|role)ids"
        "|visibility|visible(to|for)|(admins?|staff|members?)only"
    ),
}
# Names that are as often about something else: `from` may be a sender, and `to` a reader.
_IF_A_TIME = {"from": "start_at", "when": "start_at", "at": "start_at", "to": "end_at"}
_IF_A_TIME |= dict.fromkeys(("announce", "announced", "notice", "upcoming"), "announce_at")
_MISSPELT = {
    name.replace("_", ""): name for name in ("start_at", "end_at", "archived_at", "announce_at")
}

_HIDES = re.compile("(is)?(draft|hidden|archived?|deleted|disabled|inactive|unpublished)")
_SHOWS = re.compile("(is)?(publish(ed)?|active|enabled|visible|live|show)")
_RESTRICTS = re.compile("(is)?(private|internal|restricted)")
_STATES = {
    "scheduled": "start_at",
    "upcoming": "start_at",
    "expired": "end_at",
    "private": "audience",
}
_CONTENT_NAMES = {"message", "body", "text", "description"}
_EVERYONE = {"all", "everyone", "public", "*"}
_EMPTY: tuple[object, ...] = (None, "", [], {})


def refuse_mistaken_fields(body: Mapping[str, Any], known: Container[str]) -> None:
    """Raise for the first mistaken field. One that changes nothing, as `draft: false`, passes."""
    for name, meant in _mistaken(body, known):
        raise InvalidInput(f"{name!a} is not a field; {_ADVICE[meant]}")


def refuse_fields_of_the_record(body: Mapping[str, Any]) -> None:
    """Refuse an announcement's fields in an update, which has no times or readers of its own."""
    mistaken = [name for name, _ in _mistaken(body, ())]
    given = (name for name in body if body[name] not in _EMPTY)
    for name in (name for name in given if name in mistaken or name.lower() in _ADVICE):
        raise InvalidInput(
            f"{name!a} is not a field of an update, which has only content and shows "
            "whenever its announcement does; change the announcement instead"
        )


def refuse_misnamed_content(body: Mapping[str, Any]) -> None:
    """Refuse text sent as `message`, `body` or the like, since ignoring it would lose the text."""
    for name, value in body.items():
        is_text = value and isinstance(value, str | list | dict)
        if is_text and name.lower() in _CONTENT_NAMES and not body.get("content"):
            raise InvalidInput(f"{name!a} is not a field; send the text as content")


def _mistaken(body: Mapping[str, Any], known: Container[str]) -> Iterator[tuple[str, str]]:
    for name, value in body.items():
        if name in known or len(name) > 40 or value in _EMPTY:
            continue
        meant = _meaning(re.sub("[^a-z0-9]", "", name.lower()), value)
        if meant and not (meant in known and _is_also_said(body.get(meant), value)):
            yield name, meant


def _meaning(name: str, value: Any) -> str | None:
    """The key in `_ADVICE` for what this field seems to ask for."""
    word = str(value).strip().lower()
    is_on, is_off = word in TRUE_WORDS, word in FALSE_WORDS
    if name in {"status", "state"}:
        return "archived_at" if _HIDES.fullmatch(word) else _STATES.get(word)
    if (is_on and _HIDES.fullmatch(name)) or (is_off and _SHOWS.fullmatch(name)):
        return "archived_at"
    if (is_on and _RESTRICTS.fullmatch(name)) or (is_off and name in {"public", "ispublic"}):
        return "audience"
    if is_off or (is_on and _SHOWS.fullmatch(name)) or word.strip("[']") in _EVERYONE:
        return None

    is_a_time = bool(re.match(r"\d{1,4}[-/.]\d\d?[-/.]\d|\d{8}t|\d{10}", word))
    if name == "visibleto" and not is_a_time:
        return "audience"
    for meant, names in _NAMES.items():
        if names.fullmatch(name):
            return meant
    if is_a_time and name in _IF_A_TIME:
        return _IF_A_TIME[name]
    if is_a_time or name.endswith("at"):
        for close in get_close_matches(name, _MISSPELT, n=1, cutoff=0.8):
            return _MISSPELT[close]
    return None


def _is_also_said(ours: Any, theirs: Any) -> bool:
    """Whether the real field already says what the mistaken one does, which is then harmless.

    It does if it has the same value, or if it is set and the mistaken one is only a flag or a
    status, as with `start_at` beside `status: scheduled`.
    """
    if not ours:
        return False
    word = str(theirs).strip().lower()
    is_a_flag = word in TRUE_WORDS or word in FALSE_WORDS or word in _STATES
    return ours in (theirs, [theirs]) or is_a_flag or bool(_HIDES.fullmatch(word))
