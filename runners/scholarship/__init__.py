"""The cheapest scholarship offers that bring in a class."""

from matricula.runners.scholarship.audit import audit
from matricula.runners.scholarship.explanation import compare, explain
from matricula.runners.scholarship.procedure import METHODS, check, decision, program, solve, verify

__all__ = ["METHODS", "audit", "check", "compare", "decision", "explain", "program", "solve", "verify"]
