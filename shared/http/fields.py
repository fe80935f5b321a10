"""Fields that take what people send. Each error finishes a sentence that starts with its name."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import idna
from marshmallow import ValidationError, fields, missing, validate

from shared.clock import format_time, seconds_in
from shared.errors import InvalidInput
from shared.http.decoding import decode_json
from shared.http.field_names import as_spelled_in
from shared.models import MAX_ID
from shared.setting_types import FALSE_WORDS, MAILBOX, TRUE_WORDS
from shared.values import MAX_TEXT as MAX_TEXT
from shared.values import PRIORITY_WORDS
from shared.values import is_web_address as is_web_address
from shared.values import shortened as shortened

MAX_NAME = 255

UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_WHOLE = re.compile(r"\s*([+-]?[0-9]{1,19})(\.0*)?\s*")


class Worded(fields.Field[Any]):
    """Rewords marshmallow's own errors to follow the field's name."""

    default_error_messages = {
        "required": "is required",
        "null": "must not be null",
    }


class Defaulting(Worded):
    """An optional value for which `null` and `""` mean the default. So does `empty`, if given."""

    def __init__(self, *, empty: Any = missing, **options: Any) -> None:
        super().__init__(**{"allow_none": not options.get("required"), **options})
        self._empty = self.load_default if empty is missing else empty

    def deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if value is None or (isinstance(value, str) and not value.strip()):
            if self.required:
                raise self.make_error("required")
            return self._empty
        return super().deserialize(value, *args, **kwargs)


class Text(Worded, fields.String):
    """Kept as sent, unless `trim` is set. A `required` text may not be blank."""

    def __init__(
        self,
        limit: int = MAX_NAME,
        *,
        one_line: bool = False,
        trim: bool = False,
        blank: bool | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self._limit, self._one_line, self._trim = limit, one_line, trim
        self._blank = not self.required if blank is None else blank
        self.metadata = {"maxLength": limit, **self.metadata}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if not isinstance(value, str):
            raise ValidationError("must be a string")
        text = value.strip() if self._trim else value
        if len(text) > self._limit:
            raise ValidationError(f"must have at most {self._limit:,} characters")
        if not self._blank and not text.strip():
            raise ValidationError("must not be blank")
        if self._one_line and text.splitlines() not in ([], [text]):
            raise ValidationError("must be one line")
        require_storable(text)
        return text


def require_storable(text: str) -> None:
    if found := UNSTORABLE.search(text):
        what = "a NUL character" if found[0] == "\0" else "half a surrogate pair"
        raise ValidationError(f"holds {what} at position {found.start()}, which is not text")


def mended(text: str) -> str:
    """With U+FFFD for each character that a database cannot store."""
    return UNSTORABLE.sub("\ufffd", text)


class AlertText(Text):
    """A notification's text. A character that cannot be stored becomes U+FFFD, not a 400."""

    def __init__(self, limit: int = MAX_NAME, *, shorten: bool = False, **options: Any) -> None:
        super().__init__(limit, **options)
        self._shorten = shorten
        if shorten:
            self.metadata = {k: v for k, v in self.metadata.items() if k != "maxLength"}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if isinstance(value, str):
            value = mended(shortened(value, self._limit) if self._shorten else value)
        return super()._deserialize(value, *args, **kwargs)


class Password(Worded, fields.String):
    """Any characters at all. A new password must also have a sensible length."""

    def __init__(self, *, new: bool, optional: bool = False, **options: Any) -> None:
        super().__init__(
            required=not optional, allow_none=optional, metadata={"format": "password"}, **options
        )
        self._new = new

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if not isinstance(value, str):
            raise ValidationError("must be a string")
        if not value and self.required:
            raise self.make_error("required")
        if not value:
            return value
        if self._new and len(value) < 6:
            raise ValidationError("must have at least 6 characters")
        if self._new and len(value.encode(errors="surrogatepass")) > 1024:
            raise ValidationError("must have at most 1,024 bytes")
        return value


class WebAddress(Text):
    """An http(s) URL, or `""` for none. Nothing is looked up."""

    def __init__(self, **options: Any) -> None:
        super().__init__(2048, trim=True, **{"allow_none": True, **options})

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        url = super()._deserialize(value)
        if url and not is_web_address(url):
            raise ValidationError("must be an http:// or https:// URL")
        return url


class Email(Text):
    """One plain address. A domain in another script becomes its ASCII form."""

    def __init__(self, **options: Any) -> None:
        super().__init__(254, trim=True, **options)
        self.metadata = {"format": "email", **self.metadata}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        if not (text := super()._deserialize(value)):
            return text
        name, _, domain = text.rpartition("@")
        with suppress(UnicodeError):
            address = f"{name}@{idna.encode(domain, uts46=True).decode()}"
            if re.fullmatch(MAILBOX, address) and not address.endswith("."):
                return address
        raise ValidationError("must be one address, such as name@example.org")


class Whole(Defaulting, fields.Integer):
    """`7`, `7.0` or `"7"`. With `clamp`, a value out of range becomes the nearest one in it."""

    def __init__(
        self, least: int = 0, most: int = MAX_ID, *, clamp: bool = False, **options: Any
    ) -> None:
        bounds = f"from {least} to {most:,}" if most < MAX_ID else f"from {least} up"
        self._problem = "must be a whole number" + ("" if clamp else f" {bounds}")
        self._clamp = (least, most) if clamp else None
        in_range = None if clamp else validate.Range(least, most, error=self._problem)
        super().__init__(validate=in_range, **options)

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> int:
        if type(value) is int or (type(value) is float and value.is_integer()):
            number = int(value)
        elif isinstance(value, str) and (match := _WHOLE.fullmatch(value)):
            number = int(match[1])
        else:
            raise ValidationError(self._problem)
        return min(max(number, self._clamp[0]), self._clamp[1]) if self._clamp else number


class Priority(Whole):
    """A number, or one of the words that many senders use."""

    WORDS = PRIORITY_WORDS

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> int:
        return self.WORDS.get(str(value).strip().lower()) or super()._deserialize(value)


class Seconds(Whole):
    """A number, or a duration such as `10m`."""

    def __init__(self, least: int, most: int, **options: Any) -> None:
        super().__init__(least, most, **options)
        self._problem += " (seconds), or a duration such as 90s, 10m, 1h30m or 2d"
        self.validators = [validate.Range(least, most, error=self._problem)]

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> int:
        seconds = seconds_in(value) if isinstance(value, str) else None
        return super()._deserialize(value if seconds is None else seconds)


class Flag(Defaulting, fields.Boolean):
    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> bool:
        word = str(value).strip().lower() if isinstance(value, str | int) else ""
        if word not in TRUE_WORDS and word not in FALSE_WORDS:
            raise ValidationError("must be true or false")
        return word in TRUE_WORDS


class Choice(Defaulting, fields.String):
    def __init__(self, *choices: str, **options: Any) -> None:
        known = validate.OneOf(choices, error="must be one of: {choices}")
        super().__init__(validate=known, **options)

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> str:
        return value.strip().lower() if isinstance(value, str) else ""


class Time(Defaulting, fields.DateTime):
    """ISO 8601. With no offset it is UTC."""

    def __init__(self, precision: str = "seconds", **options: Any) -> None:
        super().__init__(**options)
        self._precision = precision

    def _serialize(self, value: datetime | None, *args: Any, **kwargs: Any) -> str | None:
        return None if value is None else format_time(value, self._precision)

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> datetime:
        text = value.strip().upper() if isinstance(value, str) else ""
        if re.match(r"\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}\b", text):
            raise ValidationError("is ambiguous: write the year first, as in 2026-03-15")
        text = re.sub(r" ?(UTC|GMT)$", "Z", text)
        # A space before the offset is a `+` that a query string swallowed, or plain spacing.
        text = re.sub(r"(:[\d.,]+) +(?=\d\d(:?\d\d)?$)", r"\1+", text)
        text = re.sub(r" +(?=[+Z-])", "", text)
        try:
            # Python takes any character between date and time, and bare digits as a date.
            if not re.match(r"\d{4}-\d\d-\d\d($|[T ])|\d{8}T", text) or not text.isprintable():
                raise ValueError
            moment = datetime.fromisoformat(text)
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        except (ValueError, OverflowError):
            raise ValidationError("must be an ISO 8601 time, as in 2026-03-15T04:00:00Z") from None


class Items(Worded, fields.List[Any]):
    default_error_messages = {"invalid": "must be a list"}

    def __init__(self, item: fields.Field[Any], limit: int, **options: Any) -> None:
        super().__init__(item, **options)
        self._limit = limit
        self.metadata = {"maxItems": limit, **self.metadata}

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> list[Any]:
        if isinstance(value, list) and len(value) > self._limit:
            raise ValidationError(f"must have at most {self._limit:,} items")
        return super()._deserialize(value, *args, **kwargs)


class Gleaned(fields.List[Any]):
    """A list that keeps its usable items and ignores the rest, so that it never fails an alert.

    A sender may already use the field's name for something else.
    """

    def glean(self, items: list[Any]) -> list[Any]:
        raise NotImplementedError

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        items = []
        for given in value if isinstance(value, list) else [value]:
            if isinstance(given, str) and given.lstrip().startswith(("[", "{")):
                with suppress(InvalidInput):
                    given = decode_json(given)
            items += given if isinstance(given, list) else [given]
        return self.glean(items) or missing


class Part(Worded, fields.Nested):
    """An object within a body. A form carries it as JSON text."""

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(value, str) and value.startswith("{"):
            value = decode_json(value, self.name or "a field")
        spelled = as_spelled_in(self.schema, value) if isinstance(value, dict) else value
        return super()._deserialize(spelled, *args, **kwargs)


class Names(Worded, fields.String):
    """A comma-separated choice among known names."""

    def __init__(self, *known: str, **options: Any) -> None:
        super().__init__(metadata={"description": f"Any of {', '.join(known)}."}, **options)
        self._known = known

    def _deserialize(self, value: Any, *args: Any, **kwargs: Any) -> Any:
        names = [name.strip() for name in str(value).split(",") if name.strip()]
        if unknown := [name for name in names if name not in self._known]:
            known = ", ".join(name for name in self._known if not name.startswith("-"))
            raise ValidationError(f"has the unknown name {unknown[0][:50]!a}; known: {known}")
        return names
