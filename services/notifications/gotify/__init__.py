"""Gotify's protocol, as adapters over the same actions and queries."""
