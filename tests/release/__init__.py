"""Checks against each release's own code that its interfaces work and its stored data opens."""
