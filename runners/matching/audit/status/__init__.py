"""Judges what an answer claims beyond its tables, with a search of its own on the cutoffs."""
