"""The released import path of `is_allowed`."""

from shared.outbox.address_guard import is_allowed

__all__ = ["is_allowed"]
