import re
from typing import Any

from services.notifications.ntfy import account, errors, routes
from services.notifications.ntfy.blueprint import PREFIX
from shared.http.protocols import Protocol
from shared.runtime import current_request

# Every first segment that Hearye has. Topics with these names are reached under /ntfy.
# nginx.conf has the same list.
_OWN_SEGMENTS = (
    "announcements api application assets auth client current docs file gotifyinfo health hook "
    "image message metrics ntfy plugin stream user v1 version ws"
)
RESERVED = frozenset(_OWN_SEGMENTS.split())

# This includes routes that Hearye lacks, since Home Assistant can read a 404 only in ntfy's shape.
_ACCOUNT = re.compile(r"/v1/(account|health|stats|version)(/.*)?")
_READ = re.compile(r"/[\w,-]+/(json|sse|raw|ws|auth|publish|send|trigger)", re.ASCII)


class _Ntfy(Protocol):
    blueprints = (routes.blueprint, account.blueprint)

    def reroute(self, method: str, path: str) -> str | None:
        first = path[1:].partition("/")[0]
        if first in RESERVED:
            is_ours = bool(_ACCOUNT.fullmatch(path))
        else:  # A GET of any other page is a 404, and a name with a dot is one of the site's files.
            is_ours = bool(_READ.fullmatch(path)) if method in {"GET", "HEAD"} else "." not in first
        return PREFIX + path.rstrip("/") if is_ours else None

    def recognises(self) -> bool:
        return f"{current_request().path}/".startswith(f"{PREFIX}/")

    def shape_error(self, status: int, cause: str) -> dict[str, Any]:
        return {"code": errors.code_for(status), "http": status, "error": cause}

    def document(self, spec: Any) -> None:
        about = "An application's token or a client token, on ntfy's routes."
        spec.components.security_scheme(
            "ntfyToken", {"type": "http", "scheme": "bearer", "description": about}
        )
        number = {"type": "integer", "description": "ntfy routes only."}
        spec.components.schemas["Error"]["properties"] |= {"code": number, "http": number}


PROTOCOL = _Ntfy()
