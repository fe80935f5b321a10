"""The format of log lines: text, or one JSON object a line."""

import json
import logging
import re
import time

# gunicorn quotes the request line when it cannot parse one, and a query can hold a token.
_QUERY = re.compile(r"\?\S+")


class Formatter(logging.Formatter):
    def __init__(self, log_format: str) -> None:
        super().__init__()
        self._as_json = log_format == "json"

    def format(self, record: logging.LogRecord) -> str:
        moment = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        message = _QUERY.sub("?", record.getMessage())
        if record.exc_info:
            message += "\n" + self.formatException(record.exc_info)
        fields = getattr(record, "fields", {})
        if self._as_json:
            return json.dumps(
                {"time": moment, "level": record.levelname, "message": message, **fields}
            )
        pairs = "".join(f" {name}={value}" for name, value in fields.items())
        return f"{moment} {record.levelname} {message}{pairs}"


def configure(log_format: str) -> None:
    logging.basicConfig(level=logging.INFO)
    # urllib3 warns with the URL, and a webhook's URL can be a secret.
    logging.getLogger("urllib3").setLevel(logging.ERROR)
    for logger in (logging.getLogger(), logging.getLogger("gunicorn.error")):
        for handler in logger.handlers:
            handler.setFormatter(Formatter(log_format))
