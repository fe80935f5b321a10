"""The `links` and `meta` of a page."""

import math
from typing import Any
from urllib.parse import urlencode

from flask import request

from shared.http.address import public_url


def describe_page(size: int, number: int, shown: int, total: int) -> dict[str, Any]:
    last = max(1, math.ceil(total / size))
    skipped = size * (number - 1)
    return {
        "links": {
            "first": _link(1),
            "last": _link(last),
            "prev": _link(number - 1) if number > 1 else None,
            "next": _link(number + 1) if number < last else None,
        },
        "meta": {
            "current_page": number,
            "per_page": size,
            "from": skipped + 1 if shown else None,
            "to": skipped + shown if shown else None,
            "total": total,
        },
    }


def _link(number: int) -> str:
    query = {**request.args.to_dict(), "page[number]": number}
    return f"{public_url()}{request.path}?{urlencode(query)}"
