"""The models, and what two or more services need."""

__version__ = "1.0.0"
