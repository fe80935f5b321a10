"""Gotify's account, client and user routes, over the same actions."""

from services.auth.gotify import accounts, users
from shared.gotify import Gotify
from shared.released import moved_from

PROTOCOL = Gotify(
    "/auth/logout",
    "/client",
    "/current",
    "/gotifyinfo",
    "/plugin",
    "/user",
    "/version",
    blueprints=(accounts.blueprint, users.blueprint),
)

__getattr__ = moved_from(__name__)
