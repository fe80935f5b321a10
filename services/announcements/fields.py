"""The fields that both views can write."""

import re
from datetime import timedelta
from typing import Any

from marshmallow import ValidationError, pre_load, validates_schema

from services.announcements.mistaken_fields import refuse_mistaken_fields
from shared.clock import now
from shared.http.fields import MAX_TEXT, Items, Text, Time, Whole
from shared.http.schemas import Input


class Tags(Items):
    def __init__(self) -> None:
        super().__init__(Text(100, trim=True), limit=100, allow_none=True)

    def deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        tags = super().deserialize([] if value is None else value, *args, **kwargs)
        return sorted({tag.lower() for tag in tags} - {""}) if isinstance(tags, list) else tags


class AnnouncementFields(Input):
    title = Text(1000, one_line=True, trim=True, blank=False)
    content = Text(MAX_TEXT, allow_none=True, metadata={"description": "Markdown."})
    author = Text(allow_none=True)
    level = Whole(0, 3, empty=0)
    tags = Tags()
    start_at = Time(empty=None)
    end_at = Time(empty=None)
    archived_at = Time(empty=None)

    @pre_load
    def _refuse_mistaken_fields(self, given: Any, **_: Any) -> Any:
        if isinstance(given, dict):
            refuse_mistaken_fields(given, self.load_fields)
        return given


class NewAnnouncementFields(AnnouncementFields):
    @validates_schema(pass_original=True)
    def _refuse_a_bare_today(self, body: dict[str, Any], given: dict[str, Any], **_: Any) -> None:
        """Other past ends are accepted, but whoever writes this one means the end of today."""
        end, today = body.get("end_at"), now().date()
        if end and end.date() == today and re.fullmatch(r"[\d-]+", given["end_at"].strip()):
            raise ValidationError(
                "is today's date alone, which means 00:00 UTC and has passed; "
                f"add a time, or write {today + timedelta(days=1)} to include all of today",
                "end_at",
            )
