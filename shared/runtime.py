"""What the running app was built with. Requests, background work and commands all run in one."""

from collections.abc import Callable
from typing import TypeVar, cast

from flask import current_app

from shared.settings import Settings

T = TypeVar("T")


def settings() -> Settings:
    return cast(Settings, current_app.extensions["settings"])


def per_app(build: Callable[[], T]) -> Callable[[], T]:
    """Decorate a function so that it runs once for each app, on first use."""
    key = f"{build.__module__}.{build.__name__}"

    def get() -> T:
        extensions = current_app.extensions
        if key not in extensions:
            extensions.setdefault(key, build())
        built: T = extensions[key]
        return built

    return get
