"""Log lines, on standard error: text, or one JSON object a line."""

import json
import logging
import re
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

# gunicorn quotes the request line when it cannot parse one, and a query can hold a token.
_QUERY = re.compile(r"\?[^ ]+")


@lru_cache(maxsize=1)
def _timestamp(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(second))


class _Formatter(logging.Formatter):
    as_json = False

    def format(self, record: logging.LogRecord) -> str:
        message = _QUERY.sub("?", record.getMessage())
        if record.exc_info:
            message += "\n" + self.formatException(record.exc_info)
        return self.line(record.levelname, message, {})

    def line(self, level: str, message: str, fields: Mapping[str, object]) -> str:
        moment = _timestamp(int(time.time()))
        if self.as_json:
            return json.dumps({"time": moment, "level": level, "message": message, **fields})
        pairs = "".join([f" {name}={value}" for name, value in fields.items()])
        return f"{moment} {level} {message}{pairs}"


_formatter = _Formatter()


def configure(log_format: str) -> None:
    _formatter.as_json = log_format == "json"
    logging.basicConfig(level=logging.INFO)
    for logger in (logging.getLogger(), logging.getLogger("gunicorn.error")):
        for handler in logger.handlers:
            handler.setFormatter(_formatter)


def write_request(fields: Mapping[str, object]) -> None:
    """Bypasses `logging`, which would add a tenth to the cost of a small request."""
    with suppress(OSError):  # A log that cannot be written must not fail the request.
        sys.stderr.write(_formatter.line("INFO", "request", fields) + "\n")
