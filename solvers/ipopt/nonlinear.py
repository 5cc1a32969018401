"""A smooth instance as functions on arrays."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo

from matricula.solvers.ipopt.convexity import Curvature, curvature_of
from matricula.solvers.ipopt.derivatives import Derivatives
from matricula.solvers.matrix import (
    Floats,
    Matrix,
    active_objective,
    constraint_bounds,
    free_variables,
    variable_bounds,
)


class NonlinearProgram:
    """Row 0 of the derivatives is the objective, to be minimised. The instance's own is `sense` times that."""

    def __init__(self, instance: Any) -> None:
        self.variables = free_variables(instance)
        self.constraints = list(instance.component_data_objects(pyo.Constraint, active=True))
        objective, self.sense = active_objective(instance)
        self._rows = [objective, *(constraint.body for constraint in self.constraints)]
        self.derivatives = Derivatives(self._rows, self.variables)
        self.lower, self.upper = variable_bounds(self.variables)
        self.row_lower, self.row_upper = constraint_bounds(self.constraints)
        self.start = np.clip([variable.value or 0.0 for variable in self.variables], self.lower, self.upper)

    def typical_point(self) -> Floats:
        """The start, but away from the bounds, where slopes can be infinite."""
        is_inside = (self.start > self.lower) & (self.start < self.upper)
        width = self.upper - self.lower
        step = np.where(np.isfinite(width), width / 2, 1) * np.where(self.start == self.lower, 1, -1)
        return np.asarray(self.start + np.where(is_inside, 0, step))

    def expansion_at(self, point: Floats) -> Matrix:
        """The rows' tangents, and the objective with the diagonal of its Hessian. Undefined slopes count as 0."""
        derivatives, count, rows = self.derivatives, len(self.variables), len(self._rows)
        row, column = derivatives.jacobian_entries
        first, second = derivatives.hessian_entries
        with np.errstate(all="ignore"):
            slopes = _finite(derivatives.jacobian(point))
            bends = _finite(derivatives.hessian(point, np.eye(1, rows)[0]))
            constants = _finite(derivatives.values(point) - np.bincount(row, slopes * point[column], rows))
        curvature = np.bincount(first, bends * (first == second), count)
        curved, in_objective = np.flatnonzero(curvature).tolist(), row == 0
        return Matrix(
            self.variables,
            self.constraints,
            self.lower,
            self.upper,
            np.zeros(count, bool),
            self.row_lower - constants[1:],
            self.row_upper - constants[1:],
            np.searchsorted(row[~in_objective], np.arange(1, rows + 1)).astype(np.int32),
            column[~in_objective].astype(np.int32),
            slopes[~in_objective],
            self.sense,
            0.0,
            np.bincount(column[in_objective], slopes[in_objective], count) - curvature * point,
            {(index, index): value for index, value in zip(curved, curvature[curved].tolist(), strict=True)},
        )

    def relaxation_at(self, point: Floats) -> Matrix:
        """Linear rows that every solution meets: the tangents of the convex constraints."""
        tangents, (is_convex, is_concave) = self.expansion_at(point), self._curvature
        is_defined = np.isfinite(self.derivatives.values(point))
        is_defined[self.derivatives.jacobian_entries[0][~np.isfinite(self.derivatives.jacobian(point))]] = False
        return replace(
            tangents,
            row_lower=np.where((is_concave & is_defined)[1:], tangents.row_lower, -np.inf),
            row_upper=np.where((is_convex & is_defined)[1:], tangents.row_upper, np.inf),
            cost=np.zeros(len(point)),
            hessian={},
        )

    def is_convex(self) -> bool:
        is_convex, is_concave = self._curvature
        sides = (is_convex[1:] | np.isinf(self.row_upper)) & (is_concave[1:] | np.isinf(self.row_lower))
        return bool(is_convex[0] and sides.all())

    @cached_property
    def _curvature(self) -> Curvature:
        return curvature_of(self._rows, self.derivatives, self.lower, self.upper)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
