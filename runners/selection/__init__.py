"""One cohort under equity quotas, by Durán and Wolf-Yadlin's procedure."""

from matricula.runners.selection.audit import audit
from matricula.runners.selection.explanation import compare, explain
from matricula.runners.selection.procedure import METHODS, check, decision, program, solve, verify

__all__ = ["METHODS", "audit", "check", "compare", "decision", "explain", "program", "solve", "verify"]
