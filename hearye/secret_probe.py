"""Whether a running service has this machine's JWT_SECRET, which no route reveals.

The probe sends an expired token that names no user, and so opens nothing. A service with the same
secret answers that it has expired. A service with another secret answers that it is unknown.
"""

import jwt
import urllib3

_GUARDED_ROUTES = {
    "announcements": "/api/admin/announcement",
    "auth": "/auth/me",
    "notifications": "/api/v1/notification",
}


def has_secret(url: str, service: str, secret: str, seconds: float) -> bool | None:
    """None if the service gave no verdict."""
    token = jwt.encode({"sub": "0", "ver": 0, "iat": 0, "exp": 1}, secret, algorithm="HS256")
    try:
        response = urllib3.request(
            "GET",
            url + _GUARDED_ROUTES[service],
            headers={"Authorization": f"Bearer {token}"},
            retries=False,
            timeout=seconds,
        )
    except urllib3.exceptions.HTTPError:
        return None
    # A 401 from a sign-on proxy in front says nothing about the secret.
    if 'realm="hearye"' not in response.headers.get("WWW-Authenticate", ""):
        return None
    return b"has expired" in response.data
