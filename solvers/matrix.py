"""An instance with linear constraints and an objective of degree two at most, as arrays."""

import math
import time
from array import array
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn

from matricula.solvers.outcome import ModelError, OutOfTime

Floats = NDArray[np.float64]
Row = tuple[list[int], tuple[float, ...], float, tuple[float | None, float | None]]
"""Columns, coefficients, constant and bounds."""
RowCache = dict[Any, Row]
"""For an instance that is solved repeatedly. Rows may come and go, but neither they nor its variables may change."""
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Matrix:
    """Minimise offset + cost·x + ½ xᵀHx. The instance's own objective is `sense` times that."""

    variables: list[Any]
    constraints: list[Any]
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    row_start: NDArray[np.int32]
    column: NDArray[np.int32]
    coefficient: Floats
    sense: int
    offset: float
    cost: Floats
    hessian: dict[tuple[int, int], float]
    """The lower triangle of H, by column and then row."""

    @cached_property
    def row(self) -> NDArray[np.int_]:
        """Of each coefficient."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.row_start))

    @cached_property
    def hessian_entries(self) -> tuple[NDArray[np.int_], NDArray[np.int_], Floats]:
        first, second = np.array(list(self.hessian), dtype=int).reshape(-1, 2).T
        return first, second, np.array(list(self.hessian.values()), dtype=float)

    def objective(self, point: Floats) -> float:
        return float(self.offset + (self.cost + self.gradient(point)) @ point / 2)

    def gradient(self, point: Floats) -> Floats:
        first, second, values = self.hessian_entries
        mirrored = np.bincount(second, values * point[first] * (first != second), len(point))
        return self.cost + np.bincount(first, values * point[second], len(point)) + mirrored

    def activity(self, point: Floats) -> Floats:
        return np.bincount(self.row, self.coefficient * point[self.column], len(self.row_lower)).astype(float)

    def is_satisfied_by(self, point: Floats) -> bool:
        activity, terms = self.activity(point), np.abs(self.coefficient * point[self.column])
        slack = TOLERANCE * (1 + np.bincount(self.row, terms, len(self.row_lower)))
        return bool(
            np.all((activity >= self.row_lower - slack) & (activity <= self.row_upper + slack))
            and np.all((point >= self.lower - TOLERANCE) & (point <= self.upper + TOLERANCE))
            and np.all(np.abs(point - point.round())[self.integer] <= TOLERANCE)
        )


class Columns(dict[int, int]):
    """The column of each variable, by its `id`."""

    def __init__(self, variables: list[Any]) -> None:
        super().__init__((id(variable), index) for index, variable in enumerate(variables))

    def __missing__(self, key: int) -> int:
        raise ModelError(
            "the model uses a variable that is not part of it", "In a rule, use the model that it is given."
        )


def free_variables(instance: Any) -> list[Any]:
    """Used or not, so that every variable has a value after a solve."""
    return [variable for variable in instance.component_data_objects(pyo.Var) if not variable.fixed]


def variable_bounds(variables: list[Any]) -> tuple[Floats, Floats]:
    return _as_arrays([variable.bounds for variable in variables])


def constraint_bounds(constraints: list[Any]) -> tuple[Floats, Floats]:
    return _as_arrays([constraint.to_bounded_expression(evaluate_bounds=True)[::2] for constraint in constraints])


def active_objective(instance: Any) -> tuple[Any, int]:
    """The expression to minimise, and the sign that turns it back into the instance's objective."""
    objectives = list(instance.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives[:5])
        raise ModelError(f"{instance.local_name} has several objectives: {names}", "Deactivate all but one.")
    sense = int(objectives[0].sense) if objectives else 1
    return (sense * objectives[0].expr if objectives else 0), sense


def to_matrix(instance: Any, deadline: float = math.inf, cache: RowCache | None = None) -> Matrix | None:
    """Return None if the instance is more nonlinear than a Matrix can hold."""
    expression, sense = active_objective(instance)
    objective = generate_standard_repn(expression, quadratic=True)
    if objective.nonlinear_expr is not None:
        return None
    variables = free_variables(instance)
    place = Columns(variables)
    constraints = list(instance.component_data_objects(pyo.Constraint, active=True))
    row_start, column, coefficient, constants, bounds = array("i", [0]), array("i"), array("d"), array("d"), []
    for constraint in constraints:
        if time.monotonic() > deadline:
            raise OutOfTime
        row = (cache or {}).get(constraint) or _linear_row(constraint, place)
        if row is None:
            return None
        if cache is not None:
            cache[constraint] = row
        column.extend(row[0])
        coefficient.extend(row[1])
        row_start.append(len(column))
        constants.append(row[2])
        bounds.append(row[3])

    cost = np.zeros(len(variables))
    cost[[place[id(variable)] for variable in objective.linear_vars]] = objective.linear_coefs
    hessian = hessian_of(objective, place)
    if not all(np.isfinite(each).all() for each in (cost, coefficient, constants, list(hessian.values()))):
        raise ModelError(f"a coefficient of {instance.local_name} is infinite or not a number", "Check its data.")
    row_lower, row_upper = _as_arrays(bounds)
    return Matrix(
        variables,
        constraints,
        *variable_bounds(variables),
        np.array([variable.is_integer() for variable in variables], dtype=bool),
        row_lower - np.asarray(constants),
        row_upper - np.asarray(constants),
        np.asarray(row_start),
        np.asarray(column),
        np.asarray(coefficient),
        sense,
        float(objective.constant),
        cost,
        hessian,
    )


def hessian_of(terms: Any, place: dict[int, int]) -> dict[tuple[int, int], float]:
    """Of Pyomo's standard representation of a quadratic."""
    hessian: dict[tuple[int, int], float] = {}
    for pair, value in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
        a, b = sorted(place[id(variable)] for variable in pair)
        hessian[a, b] = hessian.get((a, b), 0) + (2 * value if a == b else value)
    return {entry: value for entry, value in sorted(hessian.items()) if value}


def _linear_row(constraint: Any, place: dict[int, int]) -> Row | None:
    least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
    row = generate_standard_repn(body, quadratic=False)
    if row.nonlinear_expr is not None:
        return None
    return [place[id(variable)] for variable in row.linear_vars], row.linear_coefs, row.constant, (least, most)


def _as_arrays(bounds: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    both = np.array(bounds, dtype=float).reshape(-1, 2)
    return np.where(np.isnan(both[:, 0]), -np.inf, both[:, 0]), np.where(np.isnan(both[:, 1]), np.inf, both[:, 1])
