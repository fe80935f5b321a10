"""Invitation and password-reset links: signed, expiring, and good once."""
