"""What leaves the server: one loop that retries, and the ways of sending that it drives."""
