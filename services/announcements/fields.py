"""The fields of an announcement that both the public and the admin API can write."""

import re
from datetime import timedelta
from typing import Any

from marshmallow import ValidationError, missing, pre_load, validates_schema

from services.announcements.mistaken_fields import refuse_misnamed_content, refuse_mistaken_fields
from services.announcements.translations import Translations
from shared import languages
from shared.announcements import LEVELS
from shared.clock import now
from shared.http.fields import MAX_TEXT, Flag, Items, Text, Time, Whole
from shared.http.schemas import Input, Update
from shared.models import MAX_ID


class Tags(Items):
    def __init__(self) -> None:
        super().__init__(Text(100, trim=True), limit=100, allow_none=True)

    def deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        tags = super().deserialize([] if value is None else value, *args, **kwargs)
        return sorted({tag.lower() for tag in tags} - {""}) if isinstance(tags, list) else tags


class Level(Whole):
    """A number, or its name. A filter is not `bounded`, so that it can ask for less than 4."""

    def __init__(self, *, bounded: bool = True, **options: Any) -> None:
        names, most = ", ".join(LEVELS), len(LEVELS) - 1 if bounded else MAX_ID
        super().__init__(0, most, metadata={"description": f"Or {names}."}, **options)
        self._problem += f", or one of {names}"

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> int:
        name = str(value).strip().lower()
        return LEVELS.index(name) if name in LEVELS else super()._deserialize(value)


class _Language(Text):
    """Ignores what is not a language tag, since a client may use `lang` for something else."""

    def deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        return (isinstance(value, str) and languages.normalised(value)) or missing


class AnnouncementFields(Input):
    title = Text(1000, one_line=True, trim=True, blank=False)
    content = Text(MAX_TEXT, allow_none=True, metadata={"description": "Markdown."})
    author = Text(allow_none=True)
    level = Level(empty=0)
    tags = Tags()
    start_at = Time(empty=None)
    end_at = Time(empty=None)
    archived_at = Time(empty=None)
    announce_at = Time(empty=None, metadata={"description": "Public from then, as upcoming."})
    translations = Translations()
    notify = Flag(empty=False, metadata={"description": "Tell the subscribers."})

    @pre_load
    def _refuse_mistaken_fields(self, given: Any, **_: Any) -> Any:
        if isinstance(given, dict):
            refuse_mistaken_fields(given, self.load_fields)
            if given.get("notify"):  # A mail that went out without its text cannot be corrected.
                refuse_misnamed_content(given)
        return given


class ChangedAnnouncementFields(AnnouncementFields, Update):
    lang = _Language(metadata={"description": "The translation that the title and content are of."})


class NewAnnouncementFields(AnnouncementFields):
    @validates_schema(pass_original=True)
    def _refuse_a_bare_today(self, body: dict[str, Any], given: dict[str, Any], **_: Any) -> None:
        """Today's date as `end_at` has already passed, though its writer means the end of today."""
        end, today = body.get("end_at"), now().date()
        if end and end.date() == today and re.fullmatch(r"[\d-]+", given["end_at"].strip()):
            raise ValidationError(
                "is today's date alone, which means 00:00 UTC and has passed; "
                f"add a time, or write {today + timedelta(days=1)} to include all of today",
                "end_at",
            )
