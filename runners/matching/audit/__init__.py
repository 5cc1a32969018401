"""Judges an outcome from the input tables and the published ones alone.

It shares no code with the algorithms or the models: it works on names and raw scores, where they work on levels.
"""

from matricula.runners.matching.audit.own_result import audit

__all__ = ["audit"]
