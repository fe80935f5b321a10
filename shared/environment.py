"""Where settings come from: the process's environment, a `.env` file, and the kept secrets."""

import codecs
import io
import os
from pathlib import Path

from dotenv.parser import parse_stream

from shared.errors import BadSetting

DEFAULT_DATA_DIR = "data"
SECRETS_FILE = "secrets.env"


def read_environment() -> dict[str, str]:
    """The environment wins over `./.env`, which wins over the secrets that `hearye up` kept."""
    given = {**read_file(Path(".env")), **os.environ}
    data_dir = Path(given.get("DATA_DIR", "").strip() or DEFAULT_DATA_DIR).expanduser()
    # An empty ADMIN_TOKEN overrides the kept one, which turns writing off. An empty JWT_SECRET can
    # only be a line that was left blank, so the kept one is used.
    if not given.get("JWT_SECRET", "").strip():
        given.pop("JWT_SECRET", None)
    return {**read_file(data_dir / SECRETS_FILE), **given}


def read_file(path: Path) -> dict[str, str]:
    """The variables in an environment file, however its editor saved it. `$` is plain text."""
    try:
        raw = path.read_bytes()
        is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return {}
    except OSError as error:
        raise BadSetting(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise BadSetting(f"{path} line {line} is not UTF-8; save the file as UTF-8") from error

    variables = {}
    for binding in parse_stream(io.StringIO(text, newline=None)):
        # A file in UTF-16 with no byte-order mark is read as UTF-8 that is full of NULs.
        has_nul = "\0" in binding.original.string
        if binding.error or (binding.key and (binding.value is None or has_nul)):
            raise BadSetting(f"{path} line {binding.original.line} is not NAME=value")
        if binding.key and binding.value is not None:
            variables[binding.key] = binding.value
    return variables
