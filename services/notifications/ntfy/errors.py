"""ntfy's error codes. Each is the HTTP status followed by two more digits."""

from flask import g

from shared.errors import InvalidInput

EMAIL = 40001
DELAY = 40004
DELAY_TOO_LONG = 40006
PRIORITY = 40007
SINCE = 40008
TOPIC = 40009
ATTACH = 40013
ACTIONS = 40018
ICON = 40021
JSON = 40024
CALL = 40032
TEMPLATE = 40047
SEQUENCE = 40049

# A sender that was given only Hearye's address posts to `/`, which is ntfy's JSON route.
WHERE_ELSE = "with an application's token and no topic, POST to /message"


def refusal(code: int, cause: str) -> InvalidInput:
    g.ntfy_code = code
    return InvalidInput(cause)


def code_for(status: int) -> int:
    """The code that `refusal` set, or else the status's general code.

    A general code ends in 01, except that 400's is 40000, because ntfy uses 40001 for e-mail.
    """
    code: int = g.get("ntfy_code", 0)
    return code if code // 100 == status else status * 100 + (status != 400)
