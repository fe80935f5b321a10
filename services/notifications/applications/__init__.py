"""Applications: the things that send, each with a token."""
