"""Fixing by reduced costs: which binaries have the same value in every solution that is nearly optimal.

Any multipliers on the rows give a Lagrangian bound, whatever the rows say. HiGHS's duals of the linear relaxation give
the best. The bound is worked out again here, so a poor dual can fix fewer variables, but never a wrong one.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from matricula.solvers.attempts import solve_matrix
from matricula.solvers.components import make_algebraic
from matricula.solvers.highs.solve import highs_solver
from matricula.solvers.matrix import Floats, Matrix, to_matrix
from matricula.solvers.outcome import Outcome

LARGEST_COST = 1e6
"""The objective is scaled to this, where HiGHS's tolerances leave the duals the most digits."""
ROUNDING = 1e-13
"""A generous share of the size of a sum's terms, by which floats can miss it."""


@dataclass(frozen=True)
class ReducedCosts:
    """For an objective to minimise. A solution costs at least `bound`, plus the size of the reduced cost of each
    binary that is 1 although that is positive, or 0 although it is negative.
    """

    bound: float
    """Infinite if the relaxation has no solution, and minus infinity if it says nothing."""
    binaries: list[Any]
    costs: Floats
    binding_rows: int = 0

    def margin_leaving(self, count: int) -> float:
        """The least margin that leaves this many binaries free, or all of them."""
        return float(np.sort(np.abs(self.costs))[count - 1]) if 0 < count < len(self.costs) else math.inf

    def free_within(self, margin: float) -> int:
        return int(np.count_nonzero(np.abs(self.costs) <= margin))

    def fixing(self, margin: float) -> Iterator[tuple[Any, int]]:
        """The values that binaries have in every solution that costs at most `bound` + `margin`."""
        for index in np.flatnonzero(np.abs(self.costs) > margin).tolist():
            least, most = self.binaries[index].bounds
            yield self.binaries[index], math.floor(most) if self.costs[index] < 0 else math.ceil(least)


@contextmanager
def fixed(values: Iterable[tuple[Any, float]]) -> Iterator[None]:
    """Fixes for a while those of these variables that are free."""
    changed = [(variable, value) for variable, value in values if not variable.fixed]
    for variable, value in changed:
        variable.fix(value, skip_validation=True)
    try:
        yield
    finally:
        for variable, _ in changed:
            variable.unfix()


def reduced_costs(instance: Any, binaries: Iterable[Any], deadline: float = math.inf) -> ReducedCosts:
    """Of the free ones among `binaries`, under the instance's active objective. One to maximise counts as negated."""
    make_algebraic(instance)
    free = [variable for variable in binaries if not variable.fixed]
    matrix = to_matrix(instance, deadline)
    if matrix is None or matrix.hessian:
        return ReducedCosts(-math.inf, free, np.zeros(len(free)))
    scale = float(np.abs(matrix.cost).max(initial=0)) / LARGEST_COST or 1.0
    relaxation = replace(matrix, integer=np.zeros_like(matrix.integer), cost=matrix.cost / scale, offset=0.0, sense=1)
    outcome = solve_matrix(relaxation, "highs", highs_solver(deadline, {"presolve": "off", "threads": 1}))
    if outcome.status != "optimal":
        return ReducedCosts(math.inf if outcome.status == "infeasible" else -math.inf, free, np.zeros(len(free)))
    duals = _usable_duals(matrix, outcome) * scale
    bound, costs = _lagrangian(matrix, duals)
    column = {id(variable): index for index, variable in enumerate(matrix.variables)}
    return ReducedCosts(bound, free, costs[[column[id(variable)] for variable in free]], int(np.count_nonzero(duals)))


def _usable_duals(matrix: Matrix, outcome: Outcome) -> Floats:
    duals = np.array([outcome.multipliers.get(row, 0.0) for row in matrix.constraints], dtype=float)
    return np.where(np.isfinite(np.where(duals > 0, matrix.row_lower, matrix.row_upper)), duals, 0.0)


def _lagrangian(matrix: Matrix, duals: Floats) -> tuple[float, Floats]:
    """The bound, lowered by what rounding could add, and each variable's reduced cost."""
    entries = matrix.coefficient * np.repeat(duals, np.diff(matrix.row_start))
    costs = matrix.cost - np.bincount(matrix.column, entries, len(matrix.variables))
    factors = np.concatenate([duals, costs])
    lower, upper = np.concatenate([matrix.row_lower, matrix.lower]), np.concatenate([matrix.row_upper, matrix.upper])
    terms = factors * np.where(factors > 0, lower, np.where(factors < 0, upper, 0.0))
    size = abs(matrix.offset) + sum(float(np.abs(part).sum()) for part in (terms, entries, matrix.cost))
    return matrix.offset + float(terms.sum()) - ROUNDING * size, costs
