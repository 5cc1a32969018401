"""Judges an assignment that comes without its cutoffs."""
