"""Hearye beside its baselines, in one run on loopback."""
