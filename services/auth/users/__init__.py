"""`/api/v1/user`: what administrators do for accounts."""
