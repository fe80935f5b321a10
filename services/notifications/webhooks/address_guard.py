"""The guard that webhooks share with every other address that a user gives."""

from shared.outbox.address_guard import is_allowed

__all__ = ["is_allowed"]
