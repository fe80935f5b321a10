"""Reading an announcement's translations, and changing one of them."""

from typing import Any

from marshmallow import ValidationError, fields

from shared import languages
from shared.announcements import wording_for
from shared.errors import InvalidInput
from shared.http.decoding import decode_json
from shared.http.fields import MAX_TEXT, Defaulting, Text
from shared.models import Announcement
from shared.runtime import settings

_MOST_LANGUAGES = 50
_PARTS = {"title": Text(1000, one_line=True, trim=True), "content": Text(MAX_TEXT)}


class Translations(Defaulting, fields.Dict):
    """For each language tag, a `title`, `content` or both. A form carries it as JSON text."""

    def __init__(self) -> None:
        about = 'Such as `{"de": {"title": "…", "content": "…"}}`. It replaces the whole set.'
        super().__init__(empty=None, metadata={"description": about})

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(value, str) and value.lstrip().startswith("{"):
            value = decode_json(value, "translations")
        if value == []:  # PHP and Lua write an empty object this way.
            return None
        if not isinstance(value, dict):
            raise ValidationError('must be an object, as in {"de": {"title": "Wartung"}}')
        if len(value) > _MOST_LANGUAGES:
            raise ValidationError(f"must have at most {_MOST_LANGUAGES} languages")
        found: dict[str, dict[str, str]] = {}
        for given, wording in value.items():
            if not (tag := languages.normalised(given)):
                raise ValidationError(f"has {given[:50]!a}, not a language tag such as de or pt-BR")
            if tag in found:
                raise ValidationError(f"has {tag} twice")
            try:
                found[tag] = _read_wording({} if wording is None else wording)
            except ValidationError as error:
                raise ValidationError({tag: error.messages}) from None
        return _without_empty(found)


def _read_wording(given: Any) -> dict[str, str]:
    if not isinstance(given, dict):
        raise ValidationError("must be an object with a title, content or both")
    wording = {}
    for name, value in given.items():
        if not (field := _PARTS.get(name.lower())):
            raise ValidationError(f"has {name[:50]!a}; a translation has title and content")
        try:
            if value is not None and (text := str(field.deserialize(value))).strip():
                wording[name.lower()] = text
        except ValidationError as error:
            raise ValidationError({name.lower(): error.messages}) from None
    return wording


def _without_empty(translations: dict[str, dict[str, str]]) -> dict[str, dict[str, str]] | None:
    return {tag: wording for tag, wording in sorted(translations.items()) if wording} or None


def as_translated(announcement: Announcement, changes: dict[str, Any]) -> dict[str, Any]:
    """The changes, with a `title` and `content` that came with a `lang` put in that translation.

    A client can then send back a record that it read with `?lang=`, without overwriting the
    original text with the translation.
    """
    changes = dict(changes)
    language, stored = changes.pop("lang", None), announcement.translations
    if not language or not stored or changes.keys().isdisjoint(_PARTS):
        return changes
    if language not in stored:
        if languages.nearest([language], {*stored, settings().site_language}) in (None, *stored):
            raise InvalidInput(
                f"lang is {language}, but the translations are {', '.join(stored)}; add it to "
                "translations, or leave lang out to change the announcement's own words"
            )
        return changes
    shown = wording_for(announcement, [language])._asdict()
    sent = {name: changes.pop(name) for name in _PARTS if name in changes}
    if edited := {name: text for name, text in sent.items() if text != shown[name]}:
        translations = changes.get("translations", stored) or {}
        wording = _read_wording({**translations.get(language, {}), **edited})
        changes["translations"] = _without_empty({**translations, language: wording})
    return changes
