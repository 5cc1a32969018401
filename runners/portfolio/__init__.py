"""The best list of applications, for one student or a caseload."""

from matricula.runners.portfolio.audit import audit
from matricula.runners.portfolio.explanation import compare, explain
from matricula.runners.portfolio.procedure import METHODS, check, decision, program, solve, verify

__all__ = ["METHODS", "audit", "check", "compare", "decision", "explain", "program", "solve", "verify"]
