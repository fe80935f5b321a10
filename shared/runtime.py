"""What the running app was built with. Requests, background work and commands all run in one."""

from collections.abc import Callable
from typing import Any, TypeVar

from flask import Flask, Request, current_app, g, request

from shared.settings import Settings

T = TypeVar("T")

# Flask's proxies look their object up again for every attribute, which shows on the hot paths.
running_app: Callable[[], Flask] = current_app._get_current_object  # type: ignore[attr-defined]
current_request: Callable[[], Request] = request._get_current_object  # type: ignore[attr-defined]
current_g: Callable[[], Any] = g._get_current_object


def settings() -> Settings:
    found: Settings = running_app().extensions["settings"]
    return found


def per_app(build: Callable[[], T]) -> Callable[[], T]:
    """Decorate a function so that its result is built on first use, and kept for each app."""
    key = f"{build.__module__}.{build.__name__}"

    def get() -> T:
        extensions = running_app().extensions
        if key not in extensions:
            extensions.setdefault(key, build())
        built: T = extensions[key]
        return built

    return get
