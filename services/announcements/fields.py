"""The fields that both views can write."""

from typing import Any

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
