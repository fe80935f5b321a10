"""ntfy's protocol, as adapters over the same actions. A topic is an application's `topic`."""
