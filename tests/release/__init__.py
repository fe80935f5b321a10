"""What was released keeps working, and what it stored opens whole. The released code says how."""
