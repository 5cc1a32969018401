"""How a solve ends."""

from collections.abc import Mapping, Sequence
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
OPTIMAL, INFEASIBLE, UNBOUNDED, TIME_LIMIT, CRASH = "Optimal", "Infeasible", "Unbounded", "TimeLimit", "Crash"
LOCAL_OPTIMUM, INACCURATE = "LocalOptimum", "Inaccurate"
REMARKS = {
    UNBOUNDED: "{solver} found the model unbounded: its objective can improve without limit.",
    CRASH: "{solver} crashed before it had finished{detail}.",
    TIME_LIMIT: "The time limit came before {solver} had finished.",
    "Overrun": "The time limit came before {solver} had finished.",
    LOCAL_OPTIMUM: "{solver} stopped at a local optimum or another stationary point. The model is not known to be "
    "convex, so there may be a better answer.",
    INACCURATE: "{solver} called its answer optimal, but that did not stand up to a check. The model may be unbounded, "
    "or its numbers too far apart.",
}


@dataclass(frozen=True)
class Outcome:
    """With `optimal` or `feasible`, the instance's variables hold the solution."""

    status: Status
    solver: str
    variables: int
    constraints: int
    ending: str
    """Why it stopped: one of the words above, or else the solver's own."""
    objective: float | None = None
    bound: float | None = None
    multipliers: Mapping[Any, float] = field(default_factory=dict, repr=False)
    """By constraint, for a continuous model: how fast the objective grows with the constraint's bound."""
    reduced_costs: Sequence[tuple[Any, float]] = field(default=(), repr=False)
    """The same for each variable."""
    is_converged: bool = False
    """The point meets the optimality conditions. That is `optimal`, unless the model is not known to be convex."""
    detail: str = ""

    @property
    def remark(self) -> str | None:
        """For the user, why nothing was proved."""
        if self.status in ("optimal", "infeasible"):
            return None
        sentence = REMARKS.get(self.ending, "{solver} stopped before it had finished ({ending}).")
        detail = f" ({self.detail})" if self.detail else ""
        return sentence.format(solver=TITLES[self.solver], ending=self.ending, detail=detail)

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


class ModelError(SolverChoiceError):
    """No solver here can take the model as it is written."""

    def __init__(self, cause: str, fix: str) -> None:
        super().__init__("name", cause, fix)


class OutOfTime(BaseException):
    """The deadline passed before a solver had the model. Not an Exception, since Pyomo logs those as broken rules."""


class Unproved(Exception):
    """A search needed a proof, and the solver ended without one. The argument is its word for why."""
