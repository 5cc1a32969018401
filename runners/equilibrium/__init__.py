"""Who dares to apply to the selective school."""

from matricula.runners.equilibrium.audit import audit
from matricula.runners.equilibrium.explanation import compare, explain
from matricula.runners.equilibrium.procedure import METHODS, check, decision, program, solve, verify

__all__ = ["METHODS", "audit", "check", "compare", "decision", "explain", "program", "solve", "verify"]
