"""The allocation's records: its input as arrays, its goals, and what solving finds."""
