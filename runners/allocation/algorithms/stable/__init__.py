"""Stable allocations with ties on both sides."""
