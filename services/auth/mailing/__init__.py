"""An account's address, and the links that are mailed to it."""
