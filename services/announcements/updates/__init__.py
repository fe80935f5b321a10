"""The dated thread under an announcement, which both views write."""
