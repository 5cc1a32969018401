"""National admissions: who is admitted where, and the cutoff scores."""

from matricula.runners.matching.audit import audit, verify
from matricula.runners.matching.procedure import check, instance, solve

__all__ = ["audit", "check", "instance", "solve", "verify"]
