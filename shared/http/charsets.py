"""Which characters a sender's bytes stand for."""

import codecs
import json
import re

from shared.errors import InvalidInput

BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)

# Senders declare these by default, whatever they send, so valid UTF-8 overrules them.
_DEFAULTS = {"utf-8", "ascii"}
_WESTERN = {"iso8859-1", "cp1252"}

# The characters in which Windows-1252 differs from Latin-1. Its five unassigned bytes are kept.
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(0x80, 0xA0)
}

# The start of a UTF-8 character whose end was cut off, where no Western word would have it.
_CUT_CHARACTER = re.compile(
    rb"(?:(?<![A-Za-z])[\xe1-\xf4]|[\xe2\xe3\xef\xf0])[\x80-\xbf]{1,2}(?![A-Za-z])"
    rb"|(?:(?<![A-Z][A-Z])[\xc2\xc3]|(?<![A-Za-z])[\xd0\xd1\xe2-\xe4\xe6\xe7\xf0])(?![A-Za-z])"
)
# "ß" before punctuation happens to be valid UTF-8, for a script that is far rarer.
_SHARP_S = re.compile(rb"(?<=[A-Za-z\xc0-\xff])\xdf[\x80-\xbf]")
_CONTINUATIONS = bytes(range(0x80, 0xC0))
_HIGH = bytes(range(0x80, 0x100))
_BINARY = re.compile(rb"[\x00-\x06\x0e-\x1a]")
# What other alphabets turn into when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    rb"[\x81\x83\x88\x8d\x8f\x90\x9d]"  # Unassigned, or hardly ever used.
    rb"|[\xc0-\xd6\xd8-\xff]{4}"  # A run of accented letters.
    rb"|[A-Za-z\xc0-\xff][\xa1-\xa8\xac\xaf\xb1-\xb3\xb6\xb8\xb9\xbc-\xbf]+[a-z\xc0-\xff]"
)
_WORD_WITHOUT_ASCII = re.compile(rb"(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{2,}(?![A-Za-z\xc0-\xff])")
_ACCENTED = re.compile(rb"[\xc0-\xff]")


def decode_text(raw: bytes, charset: str | None = None, mend: bool = False) -> str:
    """Go by the byte-order mark, then the declared charset, then UTF-8, then Windows-1252.

    With `mend`, damage becomes U+FFFD. Text in a charset that is not named is refused either way.
    """
    declared = _declared(raw, charset)
    is_certain = declared not in {None, *_DEFAULTS, *_WESTERN}
    encoding = declared if declared and is_certain else "utf-8"
    try:
        return raw.decode(encoding)
    except UnicodeError as error:
        where = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
    if is_certain or (declared != "cp1252" and _is_damaged_utf8(raw, declared in _WESTERN)):
        if mend:
            return raw.decode(encoding, errors="replace")
    elif declared in _WESTERN or _is_western(raw):
        return raw.decode("latin-1").translate(_WINDOWS_1252)
    elif mend and _has_only_stray_bytes(raw):
        return raw.decode(errors="replace")
    raise InvalidInput(
        f"the text is not valid {encoding}{where}; send UTF-8, or name the charset in Content-Type"
    )


def _declared(raw: bytes, charset: str | None) -> str | None:
    # JSON starts with an ASCII character, so the zeros around it give UTF-16 and UTF-32 away.
    if raw.startswith(BYTE_ORDER_MARKS) or raw.startswith((b"{\0", b"\0{", b"\0\0\0{")):
        return json.detect_encoding(raw)
    if not charset:
        is_ascii_in_utf16 = len(raw) >= 8 and not any(raw[1:8:2]) and all(raw[0:8:2])
        return "utf-16-le" if is_ascii_in_utf16 else None
    try:
        "a".encode(charset)  # Refuses codecs such as zlib, which are not charsets.
        name = codecs.lookup(charset).name
    except (LookupError, ValueError):
        raise InvalidInput("Content-Type names an unknown charset; send UTF-8") from None
    if name in {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}:
        raise InvalidInput("Content-Type names an unknown charset; send UTF-8")
    return name


def _is_damaged_utf8(raw: bytes, is_labelled_western: bool) -> bool:
    """Other charsets make valid UTF-8 only by chance, so they leave more damage than characters."""
    raw = _SHARP_S.sub(b"\xdf ", raw)
    intact = raw.decode(errors="ignore")
    # Each byte that continues a character is evidence. `tail -c` leaves some at the start.
    if evidence := len(intact.encode()) - len(intact):
        return evidence >= raw.lstrip(_CONTINUATIONS).decode(errors="replace").count("\ufffd")
    return not is_labelled_western and _CUT_CHARACTER.sub(b"", raw).isascii()


def _has_only_stray_bytes(raw: bytes) -> bool:
    """Binary output, or the odd byte in a long log, as opposed to words in another alphabet."""
    high = len(raw) - len(raw.translate(None, _HIGH))
    is_sparse = 100 * high < len(raw) and not _WORD_WITHOUT_ASCII.search(raw)
    return is_sparse or 4 * len(_BINARY.findall(raw)) >= high


def _is_western(raw: bytes) -> bool:
    if not _SHARP_S.sub(b"", raw).decode(errors="ignore").isascii() or _NOT_WESTERN.search(raw):
        return False
    foreign = sum(map(len, _WORD_WITHOUT_ASCII.findall(raw)))
    return 2 * foreign <= len(_ACCENTED.findall(raw))
