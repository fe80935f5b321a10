"""`POST /message`: from a sender to the disk."""
