"""National admissions: who is admitted where, and the cutoff scores."""

from matricula.runners.matching.audit import audit, verify
from matricula.runners.matching.comparison import compare
from matricula.runners.matching.explanation import explain
from matricula.runners.matching.procedure import METHODS, check, decision, program, solve

__all__ = ["METHODS", "audit", "check", "compare", "decision", "explain", "program", "solve", "verify"]
