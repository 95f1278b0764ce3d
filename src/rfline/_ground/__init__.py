"""Quantities, uncertainty, limits and judgement: pure functions over arrays."""
