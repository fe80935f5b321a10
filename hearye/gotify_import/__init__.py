"""Moving in from Gotify 2 or 3."""
