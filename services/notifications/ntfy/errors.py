"""ntfy numbers its errors: the status, and two more digits."""

from flask import g

from shared.errors import InvalidInput

EMAIL, DELAY, DELAY_TOO_LONG, PRIORITY, SINCE, TOPIC = 40001, 40004, 40006, 40007, 40008, 40009
ATTACH, ACTIONS, ICON, JSON, CALL, TEMPLATE, SEQUENCE = (
    40013,
    40018,
    40021,
    40024,
    40032,
    40047,
    40049,
)


def refusal(code: int, cause: str) -> InvalidInput:
    g.ntfy_code = code
    return InvalidInput(cause)


def code_for(status: int) -> int:
    code: int = g.get("ntfy_code", 0)
    return code if code // 100 == status else status * 100 + (status != 400)
