"""The addresses in the console that invitation and reset links lead to.

A token stands behind the `#`, which browsers do not send, so it reaches no server's log. Mail needs
BASE_URL, so a mailed link never takes its host from the request.
"""

from shared.http.address import public_url


def invitation_url(token: str) -> str:
    return f"{public_url()}/#/invite/{token}"


def reset_url(token: str) -> str:
    return f"{public_url()}/#/reset/{token}"
