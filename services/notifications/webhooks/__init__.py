"""Delivering notifications to applications' webhooks, at least once."""
