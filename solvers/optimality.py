"""Checks a continuous optimum by the Karush-Kuhn-Tucker conditions, whatever the solver says of it."""

import numpy as np

from matricula.solvers.matrix import Floats, Matrix

STATIONARY, GAP, NEGLIGIBLE = 1e-6, 1e-6, 1e-8


def reduced_costs(matrix: Matrix, point: Floats, duals: Floats) -> Floats:
    return matrix.gradient(point) - np.bincount(matrix.column, matrix.coefficient * duals[matrix.row], len(point))


def meets_optimality_conditions(matrix: Matrix, point: Floats, duals: Floats) -> bool:
    """For a feasible point of a scaled model: whether the duals leave next to nothing to be gained."""
    count, activity, gradient = len(point), matrix.activity(point), matrix.gradient(point)
    row_room = np.where(duals > 0, activity - matrix.row_lower, matrix.row_upper - activity)
    duals = np.where(np.isfinite(row_room), duals, 0)  # One of the wrong sign proves nothing.
    slopes = reduced_costs(matrix, point, duals)
    room = np.where(slopes > 0, point - matrix.lower, matrix.upper - point)
    # A variable without a cost has a slope only from the duals, which may be noise.
    room = np.where(gradient == 0, np.minimum(room, 1 + np.abs(point)), room)

    first, second, values = matrix.hessian_entries
    curvature = np.bincount(first, np.abs(values) * (first == second), count)
    priced = np.bincount(matrix.column, np.abs(matrix.coefficient * duals[matrix.row]), count)
    is_off = np.abs(slopes) > STATIONARY * (np.abs(gradient) + priced) + NEGLIGIBLE * curvature * np.abs(point)
    can_gain = is_off & (room > NEGLIGIBLE)
    steepness = np.abs(slopes[can_gain])
    with np.errstate(divide="ignore"):
        gain = steepness @ np.minimum(room[can_gain], steepness / curvature[can_gain])
    is_slack = (duals != 0) & (row_room > NEGLIGIBLE)
    gain += np.abs(duals[is_slack]) @ row_room[is_slack]
    return bool(gain <= GAP * (np.abs(gradient) @ np.abs(point)) + NEGLIGIBLE)
