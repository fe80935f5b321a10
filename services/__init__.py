"""The three services. None imports or calls another."""
