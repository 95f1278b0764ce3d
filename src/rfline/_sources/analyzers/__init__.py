"""Analyzer drivers over PyVISA."""
