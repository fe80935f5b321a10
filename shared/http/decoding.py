"""Forms and JSON, as real senders write them."""

import json
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import unquote_to_bytes

from werkzeug.datastructures import MultiDict

from shared.errors import InvalidInput
from shared.http.charsets import decode_text as decode_text


def decode_form(
    raw: bytes, charset: str | None = None, mends: Callable[[str], object] | None = None
) -> MultiDict[str, str]:
    """A query string or a URL-encoded form.

    `mends` picks the fields whose text is mended. The others are then of no interest, and so no
    reason to refuse the form.
    """
    form: MultiDict[str, str] = MultiDict()
    for pair in filter(None, raw.split(b"&")):
        name, _, value = (
            unquote_to_bytes(part.replace(b"+", b" ")) for part in pair.partition(b"=")
        )
        if not mends:
            form.add(decode_text(name, charset), decode_text(value, charset))
        elif mends(known := name.decode(errors="replace")):
            form.add(known, decode_text(value, charset, mend=True))
    return form


def _object_without_conflicts(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if found.setdefault(name, value) is not value and found[name] != value:
            raise given_twice(name)
    return found


def given_twice(name: str) -> InvalidInput:
    return InvalidInput(f"{ascii(name[:50])[1:-1]} is given twice, with different values")


# Not strict: shell scripts put real line feeds and tabs in strings.
_json = json.JSONDecoder(strict=False, object_pairs_hook=_object_without_conflicts)


def decode_json(text: str, what: str = "the body") -> Any:
    try:
        return _json.decode(text)
    except json.JSONDecodeError as error:
        raise InvalidInput(
            f"{what} is not valid JSON: {error.msg.removesuffix(' at')} at line {error.lineno} "
            f"column {error.colno} (position {error.pos})"
        ) from None
    except RecursionError:
        raise InvalidInput(f"{what} is nested too deeply") from None
    except ValueError:
        raise InvalidInput(f"{what} holds a number with too many digits") from None
