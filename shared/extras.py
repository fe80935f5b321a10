"""What to say when an optional library is needed and not installed."""

import shlex
import sys


def how_to_install(extra: str, requirement: str, *more: str) -> str:
    """Names the library itself, because Hearye's source folder may be gone."""
    command = shlex.join([sys.executable, "-m", "pip", "install", requirement, *more])
    return f"install Hearye with its `{extra}` extra, or run: {command}"
