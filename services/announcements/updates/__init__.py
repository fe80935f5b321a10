"""The dated thread under an announcement, which the public and the admin API both write."""
