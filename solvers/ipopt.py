"""The bridge from any smooth Pyomo instance to Ipopt.

Pyomo's own cyipopt interface needs a compiled library that its wheel lacks, so the derivatives are made here.
"""

import time
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np
import pyomo.core as pyo

from matricula.solvers.derivatives import Derivatives
from matricula.solvers.ipopt_library import load_ipopt
from matricula.solvers.ipopt_options import set_ipopt_options
from matricula.solvers.matrix import Floats, active_objective, constraint_bounds, free_variables, variable_bounds
from matricula.solvers.outcome import Outcome, Status
from matricula.solvers.printing import STANDARD_ERROR, printing_to

SOLVED, FEASIBLE_WITHIN = 0, 1e-6


class _Callbacks:
    """cyipopt's interface. Row 0 of the derivatives is the objective."""

    def __init__(self, derivatives: Derivatives, deadline: float) -> None:
        self.derivatives, self.deadline = derivatives, deadline
        self.in_objective = derivatives.jacobian_entries[0] == 0

    def objective(self, point: Floats) -> float:
        return float(self.derivatives.values(point)[0])

    def constraints(self, point: Floats) -> Floats:
        return self.derivatives.values(point)[1:]

    def gradient(self, point: Floats) -> Floats:
        gradient = np.zeros(len(point))
        gradient[self.derivatives.jacobian_entries[1][self.in_objective]] = self.derivatives.jacobian(point)[
            self.in_objective
        ]
        return gradient

    def jacobianstructure(self) -> tuple[Any, Any]:
        rows, columns = self.derivatives.jacobian_entries
        return rows[~self.in_objective] - 1, columns[~self.in_objective]

    def jacobian(self, point: Floats) -> Floats:
        return np.asarray(self.derivatives.jacobian(point)[~self.in_objective])

    def hessianstructure(self) -> tuple[Any, Any]:
        return self.derivatives.hessian_entries

    def hessian(self, point: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        return self.derivatives.hessian(point, np.concatenate([[objective_factor], multipliers]))

    def intermediate(self, *progress: Any) -> bool:
        return time.monotonic() < self.deadline


def solve_with_ipopt(instance: Any, deadline: float, options: Mapping[str, Any]) -> Outcome:
    """`optimal` is a local optimum: it is global only if the model is convex. A local failure proves nothing."""
    variables = free_variables(instance)
    constraints = list(instance.component_data_objects(pyo.Constraint, active=True))
    objective, sense = active_objective(instance)
    derivatives = Derivatives([objective, *(constraint.body for constraint in constraints)], variables)
    (lower, upper), (row_lower, row_upper) = variable_bounds(variables), constraint_bounds(constraints)
    point = np.clip([variable.value or 0.0 for variable in variables], lower, upper)
    code, ending, multipliers = SOLVED, "Nothing to choose", np.zeros(len(constraints))
    if can_move := (lower < upper).any():
        callbacks = _Callbacks(derivatives, deadline)
        problem = load_ipopt().problem(len(variables), len(constraints), callbacks, lower, upper, row_lower, row_upper)
        set_ipopt_options(problem, options)
        with printing_to(STANDARD_ERROR), closing(problem):  # Closing can print too.
            point, info = problem.solve(point)
        point = np.clip(point, lower, upper)
        code, ending, multipliers = info["status"], info["status_msg"].decode().split(".")[0], info["mult_g"]

    values, sizes = derivatives.values(point), (len(variables), len(constraints))
    slack = FEASIBLE_WITHIN * (1 + np.abs(values[1:]))
    if not (
        np.isfinite(values).all() and np.all((values[1:] >= row_lower - slack) & (values[1:] <= row_upper + slack))
    ):
        return Outcome("unknown" if can_move else "infeasible", "ipopt", *sizes, ending)
    for variable, value in zip(variables, point.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    status: Status = "optimal" if code == SOLVED else "feasible"
    prices = dict(zip(constraints, (-sense * multipliers).tolist(), strict=True))
    return Outcome(status, "ipopt", *sizes, ending, sense * float(values[0]), multipliers=prices)
