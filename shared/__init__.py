"""The models, and what two or more services need."""

__version__ = "1.1.0"
