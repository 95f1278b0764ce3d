"""Production test of RF power splitters."""

__version__ = "0.1.0"
