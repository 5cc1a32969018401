"""The best list of applications, for one student or a caseload."""

from matricula.runners.portfolio.audit import audit
from matricula.runners.portfolio.explanation import compare, explain
from matricula.runners.portfolio.procedure import check, instance, solve, verify

__all__ = ["audit", "check", "compare", "explain", "instance", "solve", "verify"]
