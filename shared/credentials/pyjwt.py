"""PyJWT, loaded without cryptography.

It imports cryptography whenever that is installed, which costs every worker about 9 MB. Login
tokens use HS256, which needs none of it. This copy is kept out of `sys.modules`, so other code in
the process that imports `jwt` still gets every algorithm.
"""

import sys

_is_first = not sys.modules.keys() & {"cryptography", "jwt"}
if _is_first:
    sys.modules["cryptography"] = None  # type: ignore[assignment]
try:
    import jwt
finally:
    if _is_first:
        for _name in [
            each for each in sys.modules if each.split(".")[0] in {"cryptography", "jwt"}
        ]:
            del sys.modules[_name]

__all__ = ["jwt"]
