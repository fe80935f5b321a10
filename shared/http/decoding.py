"""Bytes to text and text to values, as real senders write them."""

import codecs
import json
from collections.abc import Iterable
from typing import Any
from urllib.parse import unquote_to_bytes

from werkzeug.datastructures import MultiDict

from shared.errors import InvalidInput

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)

# Latin-1 becomes Windows-1252 by these few characters; the five unassigned bytes stay as they are.
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(0x80, 0xA0)
}
_GUESSED = {"utf-8", "ascii", "iso8859-1", "cp1252"}


def decode_text(raw: bytes, charset: str | None = None) -> str:
    """Go by the byte-order mark, then the declared charset, then UTF-8, then Windows-1252."""
    encoding = _encoding_of(raw, charset)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeError as error:
        # Bytes that are partly UTF-8 were cut or mixed: any reading of them would be wrong.
        if encoding or not raw.decode(errors="ignore").isascii():
            where = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
            raise InvalidInput(
                f"the text is not valid {encoding or 'utf-8'}{where}; "
                "send UTF-8, or name the charset in Content-Type"
            ) from None
        return raw.decode("latin-1").translate(_WINDOWS_1252)


def _encoding_of(raw: bytes, charset: str | None) -> str | None:
    """None where UTF-8 and Windows-1252 must be told apart by the bytes."""
    # JSON starts with an ASCII character, so the zeros around it give UTF-16 and UTF-32 away.
    if raw.startswith(_MARKS) or raw.startswith((b"{\0", b"\0{", b"\0\0\0{")):
        return json.detect_encoding(raw)
    if not charset:
        return None
    try:
        "a".encode(charset)  # Refuses codecs such as zlib, which are not charsets.
        name = codecs.lookup(charset).name
    except (LookupError, ValueError):
        raise InvalidInput("Content-Type names an unknown charset; send UTF-8") from None
    if name in {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}:
        raise InvalidInput("Content-Type names an unknown charset; send UTF-8")
    # Senders declare these four by default, whatever they send.
    return None if name in _GUESSED else name


def decode_form(raw: bytes, charset: str | None = None) -> MultiDict[str, str]:
    """A query string or a URL-encoded form."""

    def decode(part: bytes) -> str:
        return decode_text(unquote_to_bytes(part.replace(b"+", b" ")), charset)

    pairs = (pair.partition(b"=") for pair in raw.split(b"&") if pair)
    return MultiDict([(decode(name), decode(value)) for name, _, value in pairs])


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
