"""How a solve ends."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
TITLES = {
    "highs": "HiGHS",
    "ipopt": "Ipopt",
    "gurobi": "Gurobi",
    "cplex": "CPLEX",
    "scip": "SCIP",
    "cbc": "CBC",
    "glpk": "GLPK",
}
"""How a sentence names each solver."""


@dataclass(frozen=True)
class Outcome:
    """With `optimal` or `feasible`, the instance's variables hold the solution."""

    status: Status
    solver: str
    variables: int
    constraints: int
    ending: str
    """The solver's own word for why it stopped."""
    objective: float | None = None
    bound: float | None = None
    multipliers: Mapping[Any, float] = field(default_factory=dict, repr=False)
    """By constraint, for a continuous model: how fast the objective grows with the constraint's bound."""

    @property
    def has_solution(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(abs(self.objective), 1e-10)


class SolverChoiceError(Exception):
    """The solver or an option that was asked for does not fit. `key` is the setting at fault."""

    def __init__(self, key: str, cause: str, fix: str) -> None:
        super().__init__(key, cause, fix)
        self.key, self.cause, self.fix = key, cause, fix


class OutOfTime(BaseException):
    """The deadline passed before a solver had the model. Not an Exception, since Pyomo logs those as broken rules."""


class Unproved(Exception):
    """A search needed a proof, and the solver ended without one. The argument is its word for why."""
