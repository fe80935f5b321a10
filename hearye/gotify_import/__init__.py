"""Moving in from Gotify 2.x."""
