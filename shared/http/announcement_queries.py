"""What a reader of announcements may ask for: on the routes and the stream alike."""

from typing import Any

from marshmallow import fields

from shared import languages
from shared.http.fields import Flag, Worded
from shared.http.schemas import Input

_MOST_WISHES = 10


class Wishes(Worded, fields.String):
    """Language tags, best first. A malformed one is ignored, as an unknown language is."""

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        tags = (languages.normalised(each.partition(";")[0]) for each in str(value).split(","))
        return tuple(filter(None, tags))[:_MOST_WISHES]


class LanguageQuery(Input):
    lang = Wishes(metadata={"description": "Word it in the nearest of these, such as `de-AT,fr`."})


class UpcomingQuery(Input):
    upcoming = Flag(metadata={"description": "Add announcements that are public ahead of time."})
