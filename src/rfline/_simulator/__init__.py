"""Simulated network analyzers that speak SCPI on loopback."""
