"""Changes a model's units to those in which a solver's absolute tolerances mean something.

Every factor is a power of two, so no digit is lost. Numbers here are mostly exponents.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from matricula.solvers.matrix import Floats, Matrix

NEAR_ONE = 5
"""A variable whose natural unit is within this many doublings of 1 keeps its own."""
SMALLEST, LARGEST_IN_ROW, LARGEST_COST, LARGEST_WHOLE = -10, 10, 20, 40
WEAK = 0.01
"""The weight of a bound, or of a linear model's cost: these often say little of a variable's size."""
PASSES, REFITS = 40, 8


@dataclass(frozen=True)
class Scaling:
    """The model's own variables, rows and objective are these multiples of the solver's."""

    columns: Floats
    rows: Floats
    objective: float

    @staticmethod
    def none(matrix: Matrix) -> "Scaling":
        return Scaling(np.ones(len(matrix.lower)), np.ones(len(matrix.row_lower)), 1.0)

    @property
    def changes_nothing(self) -> bool:
        return bool(self.objective == 1 and (self.columns == 1).all() and (self.rows == 1).all())

    def applied_to(self, matrix: Matrix) -> Matrix:
        if self.changes_nothing:
            return matrix
        columns, rows, objective = self.columns, self.rows, self.objective
        return replace(
            matrix,
            lower=matrix.lower / columns,
            upper=matrix.upper / columns,
            row_lower=matrix.row_lower / rows,
            row_upper=matrix.row_upper / rows,
            coefficient=matrix.coefficient * columns[matrix.column] / rows[matrix.row],
            offset=matrix.offset / objective,
            cost=matrix.cost * columns / objective,
            hessian={(a, b): value * columns[a] * columns[b] / objective for (a, b), value in matrix.hessian.items()},
        )


def scaling_of(matrix: Matrix, largest_in_row: int = LARGEST_IN_ROW, largest_cost: int = LARGEST_COST) -> Scaling:
    return scaling_of_rows(matrix, np.exp2(_column_exponents(matrix)), largest_in_row, largest_cost)


def scaling_of_rows(
    matrix: Matrix, columns: Floats, largest_in_row: int = LARGEST_IN_ROW, largest_cost: int = LARGEST_COST
) -> Scaling:
    """Rows and the objective move no further than they must, since a row that shrinks is met less exactly."""
    first, second, curvature = matrix.hessian_entries
    costs = np.concatenate([matrix.cost * columns, curvature * columns[first] * columns[second]])
    is_counting = not matrix.hessian and bool((columns == 1).all())
    coefficients = matrix.coefficient * columns[matrix.column]
    rows = _row_exponents(matrix.row, coefficients, len(matrix.row_lower), largest_in_row, is_counting)
    objective = _row_exponents(np.zeros(len(costs), int), costs, 1, largest_cost, is_counting)
    return Scaling(columns, np.exp2(rows), float(np.exp2(objective[0])))


def _is_whole(values: Floats) -> NDArray[np.bool_]:
    return np.asarray((values == values.round()) & (np.abs(values) <= 2.0**LARGEST_WHOLE))


def _row_exponents(row: NDArray[np.int_], values: Floats, count: int, top: int, keeps_whole: bool) -> Floats:
    is_used = values != 0
    if keeps_whole:
        is_used &= np.bincount(row, ~_is_whole(values), count)[row] > 0
    row, sizes = row[is_used], np.log2(np.abs(values[is_used]))
    least, most = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(least, row, sizes)
    np.maximum.at(most, row, sizes)
    is_empty = np.isinf(most)
    least[is_empty] = most[is_empty] = 0
    wanted = np.where(most < -NEAR_ONE, most, np.maximum(most - top, 0))
    # A solver drops tiny entries, so they are kept in sight for as long as the largest allows.
    return np.asarray(np.maximum(np.minimum(wanted, least - SMALLEST), most - top - LARGEST_IN_ROW).round())


def _column_exponents(matrix: Matrix) -> Floats:
    """Curtis and Reid's rule: bring all numbers nearest to 1, by least squares on their logarithms."""
    count, rows = len(matrix.lower), len(matrix.row_lower)
    if matrix.integer.all() or _has_small_whole_numbers(matrix):
        return np.zeros(count)
    every, objective, no_row, no_column = np.arange(count), rows, rows + 1, count
    first, second, curvature = matrix.hessian_entries
    terms = np.maximum(np.diff(matrix.row_start), 1)
    # Each number has a row, up to two columns and a weight. A bound on x is the entry 1 / bound of a row of its own.
    with np.errstate(divide="ignore"):
        kinds: list[tuple[ArrayLike, ...]] = [
            (matrix.coefficient, matrix.row, matrix.column, no_column, 1),
            (_finite_size(matrix.row_lower, matrix.row_upper) / terms, np.arange(rows), no_column, no_column, 1),
            (matrix.cost, objective, every, no_column, 1 if matrix.hessian else WEAK),
            (curvature, objective, first, second, 1),
            (1 / _finite_size(matrix.lower, matrix.upper), no_row, every, no_column, WEAK),
        ]
    value, *places, weight = (
        np.concatenate(part) for part in zip(*(np.broadcast_arrays(*k) for k in kinds), strict=True)
    )
    is_used = np.isfinite(value) & (value != 0)
    row, first, second = (place[is_used] for place in places)
    unknowns = np.stack([row + count + 1, first, second])
    is_free = np.concatenate([~matrix.integer, [False], np.ones(rows + 1, bool), [False]])
    exponents = _robust_fit(unknowns, -np.log2(np.abs(value[is_used])), weight[is_used], is_free)[:count]
    extent = np.maximum(np.abs(matrix.lower), np.abs(matrix.upper))
    if matrix.integer.any():
        # A few tiny entries can drag down a variable that is not small, and no duals would show a false verdict.
        extent = _implied_extent(matrix)
        is_bounded = np.isfinite(extent) & (extent > 0)
        exponents[is_bounded] = np.maximum(exponents[is_bounded], np.log2(np.minimum(extent[is_bounded], 1)))
    exponents = np.minimum(exponents, np.log2(np.where(extent > 0, extent, 1))).round()
    return np.where((np.abs(exponents) <= NEAR_ONE) | matrix.integer, 0, exponents)


def _implied_extent(matrix: Matrix) -> Floats:
    """The largest size of each variable, by its bounds and by each row in which it can only use up room."""
    extent = np.maximum(np.abs(matrix.lower), np.abs(matrix.upper))
    is_used = matrix.coefficient != 0
    row, column = matrix.row[is_used], matrix.column[is_used]
    for sign, side in ((1, matrix.row_upper), (-1, -matrix.row_lower)):
        entry = sign * matrix.coefficient[is_used]
        least = entry * np.where(entry > 0, matrix.lower[column], matrix.upper[column])
        with np.errstate(invalid="ignore", over="ignore"):
            most = (side - np.bincount(row, least, len(side)))[row] / entry
        is_capped = (entry > 0) & (matrix.lower[column] == 0) & (most > 0)
        np.minimum.at(extent, column[is_capped], most[is_capped])
    return np.asarray(extent)


def _has_small_whole_numbers(matrix: Matrix) -> bool:
    """Its continuous variables count things too, which a solver can use."""
    sides = _finite_size(matrix.row_lower, matrix.row_upper), _finite_size(matrix.lower, matrix.upper)
    is_small = np.abs(matrix.coefficient).max(initial=0) <= 2.0**LARGEST_COST
    numbers = (matrix.coefficient, matrix.cost, *sides)
    return bool(is_small and not matrix.hessian and all(_is_whole(each).all() for each in numbers))


def _finite_size(lower: Floats, upper: Floats) -> Floats:
    return np.asarray(np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0)).max(axis=0))


def _robust_fit(unknowns: NDArray[np.int_], targets: Floats, weights: Floats, is_free: NDArray[np.bool_]) -> Floats:
    """A number that stays tiny beside the others is noise, or a loose bound, so it loses its say."""
    solution = _least_squares(unknowns, targets, weights, is_free)
    for _ in range(REFITS):
        shortfall = np.maximum(targets - solution[unknowns].sum(axis=0), 0) / NEAR_ONE
        if shortfall.max(initial=0) <= 2:
            break
        last, solution = solution, _least_squares(unknowns, targets, weights / (1 + shortfall**3), is_free)
        if np.abs(solution - last).max() < 1:
            break
    return solution


def _least_squares(unknowns: NDArray[np.int_], targets: Floats, weights: Floats, is_free: NDArray[np.bool_]) -> Floats:
    """The unknowns of each equation should add up to its target. Conjugate gradients, to a fraction of a doubling."""

    def spread(by_equation: Floats) -> Floats:
        return np.asarray(is_free * sum(np.bincount(each, weights * by_equation, len(is_free)) for each in unknowns))

    diagonal = np.maximum(spread(np.ones(len(targets))), 1e-12)
    solution, residual = np.zeros(len(is_free)), spread(targets)
    direction = residual / diagonal
    error = residual @ direction
    for _ in range(PASSES):
        if error < 1e-6:
            break
        change = spread(direction[unknowns].sum(axis=0))
        step = error / (direction @ change)
        solution, residual = solution + step * direction, residual - step * change
        error, last_error = residual @ (residual / diagonal), error
        direction = residual / diagonal + error / last_error * direction
    return solution
