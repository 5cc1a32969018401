"""Takes a matrix to any solver in good units, checks what comes back, and gives it its status."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from matricula.solvers.matrix import Floats, Matrix
from matricula.solvers.optimality import meets_optimality_conditions, reduced_costs
from matricula.solvers.outcome import CRASH, INACCURATE, INFEASIBLE, OPTIMAL, TIME_LIMIT, UNBOUNDED, Outcome, Status
from matricula.solvers.scaling import Scaling, scaling_of, scaling_of_rows

PROVED_GAP, ROUNDING = 1e-9, 1e-14
UNBOUNDED_OR_INFEASIBLE, GAP_LIMIT = "UnboundedOrInfeasible", "GapLimit"
CUT_SHORT = (TIME_LIMIT, "Overrun", CRASH)


@dataclass(frozen=True)
class Attempt:
    ending: str
    point: Floats | None = None
    bound: float | None = None
    duals: Floats | None = None
    detail: str = ""
    """What a solver that failed had to say."""


Solver = Callable[[Matrix, Floats | None], Attempt]
"""It is given a model and perhaps a solution to start from, and returns an attempt that has been `checked`."""


def checked(attempt: Attempt, matrix: Matrix, gap: float = PROVED_GAP) -> Attempt:
    """With a point only if that satisfies the model, and `Optimal` only if the bound or the duals bear it out."""
    doubted = INACCURATE if attempt.ending == OPTIMAL else attempt.ending
    if attempt.point is None or "Unbounded" in attempt.ending:
        return replace(attempt, ending=doubted, point=None)
    # Rounding can break a row with a large coefficient, so the point is checked as it will be used.
    point = np.where(matrix.integer, attempt.point.round(), np.clip(attempt.point, matrix.lower, matrix.upper))
    if not (matrix.is_satisfied_by(attempt.point) and matrix.is_satisfied_by(point)):
        return replace(attempt, ending=doubted, point=None)
    if matrix.integer.any():
        reached = min(matrix.objective(point), matrix.objective(attempt.point))
        is_open = attempt.ending == OPTIMAL and not (attempt.bound is None or is_no_better(attempt.bound, reached, gap))
        return replace(attempt, ending=GAP_LIMIT if is_open else attempt.ending, point=point, duals=None)
    is_borne_out = attempt.duals is None or meets_optimality_conditions(matrix, point, attempt.duals)
    return replace(attempt, ending=attempt.ending if is_borne_out else doubted, point=point, bound=None)


def confirmed_without(distorted: Attempt, faithfully: Callable[[], Attempt]) -> Attempt:
    """Of a solve under options that change the model only the point is kept. A verdict is sought again without them."""
    if distorted.ending in CUT_SHORT:
        return replace(distorted, bound=None, duals=None)
    second = faithfully()
    if second.point is None and distorted.point is not None and second.ending != INFEASIBLE:
        return Attempt(second.ending, distorted.point)
    return second


def is_no_better(value: float, than: float, gap: float = PROVED_GAP) -> bool:
    return value >= than - gap * max(1, abs(than))


def solve_matrix(matrix: Matrix, name: str, solver: Solver) -> Outcome:
    scaling = scaling_of(matrix)
    attempt = _in_units(scaling, matrix, solver)
    if attempt.ending == INACCURATE and attempt.point is None and not scaling.changes_nothing:
        # A row that was shrunk may not have been met closely enough.
        attempt = _in_units(replace(scaling, rows=np.minimum(scaling.rows, 1)), matrix, solver)
    is_doubtful = attempt.ending == INACCURATE or (attempt.point is None and attempt.ending not in CUT_SHORT)
    if is_doubtful and attempt.ending != UNBOUNDED and (scaling.columns != 1).any():
        # No duals bear out such a verdict, and the units that were guessed for the variables may be to blame.
        second = _in_units(scaling_of_rows(matrix, np.ones(len(matrix.cost))), matrix, solver)
        if second.point is not None and scaling.applied_to(matrix).is_satisfied_by(second.point / scaling.columns):
            attempt = second if second.ending == OPTIMAL or attempt.point is None else attempt
    sizes = len(matrix.variables), len(matrix.constraints)
    if attempt.point is None:
        status: Status = "infeasible" if attempt.ending == INFEASIBLE else "unknown"
        return Outcome(status, name, *sizes, attempt.ending, detail=attempt.detail)
    objective, is_optimal = matrix.objective(attempt.point), attempt.ending == OPTIMAL
    bound = objective if is_optimal else attempt.bound
    outcome = Outcome(
        "optimal" if is_optimal else "feasible",
        name,
        *sizes,
        attempt.ending,
        matrix.sense * objective,
        None if bound is None else matrix.sense * bound,
        is_converged=is_optimal,
        detail=attempt.detail,
    )
    return loaded(outcome, matrix, attempt.point, attempt.duals)


def loaded(outcome: Outcome, matrix: Matrix, point: Floats, duals: Floats | None) -> Outcome:
    """Gives the variables their values, and the outcome its prices."""
    for variable, value in zip(matrix.variables, point.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    if duals is None:
        return outcome
    slopes = matrix.sense * reduced_costs(matrix, point, duals)
    return replace(
        outcome,
        multipliers=dict(zip(matrix.constraints, (matrix.sense * duals).tolist(), strict=True)),
        reduced_costs=list(zip(matrix.variables, slopes.tolist(), strict=True)),
    )


def _in_units(scaling: Scaling, matrix: Matrix, solver: Solver) -> Attempt:
    scaled = scaling.applied_to(matrix)
    if not matrix.variables:
        is_met = scaled.is_satisfied_by(np.zeros(0))
        return Attempt(OPTIMAL, np.zeros(0)) if is_met else Attempt(INFEASIBLE)
    attempt = solver(scaled, _current_point(scaled, scaling))
    if attempt.ending == UNBOUNDED_OR_INFEASIBLE:
        any_point = solver(replace(scaled, cost=np.zeros(len(scaled.cost)), hessian={}), None)
        if any_point.point is None:
            return Attempt(INFEASIBLE if any_point.ending == UNBOUNDED_OR_INFEASIBLE else any_point.ending)
        attempt = Attempt(INACCURATE, any_point.point)
    if attempt.ending not in (OPTIMAL, INFEASIBLE) and attempt.point is not None and is_unbounded(scaled, solver):
        return Attempt(UNBOUNDED)
    point = None if attempt.point is None else attempt.point * scaling.columns
    if point is not None and scaled is not matrix and not matrix.is_satisfied_by(point):
        return Attempt(INACCURATE if attempt.ending == OPTIMAL else attempt.ending)
    return replace(
        attempt,
        point=point,
        bound=None if attempt.bound is None else attempt.bound * scaling.objective,
        duals=None if attempt.duals is None else attempt.duals * scaling.objective / scaling.rows,
    )


def _current_point(scaled: Matrix, scaling: Scaling) -> Floats | None:
    """The values that the variables hold, as after an earlier stage, if they are a solution to start from."""
    if not scaled.integer.any():
        return None
    point = np.array([variable.value for variable in scaled.variables], dtype=float) / scaling.columns
    return point if scaled.is_satisfied_by(point) else None


def is_unbounded(matrix: Matrix, solver: Solver) -> bool:
    """For a scaled model that has a solution: whether the objective falls for ever along some ray."""
    if not np.any(np.isinf(np.where(matrix.cost > 0, matrix.lower, matrix.upper)) & (matrix.cost != 0)):
        return False
    # The ray must not curve the objective, so each row of the Hessian is a constraint on it.
    count, (first, second, values) = len(matrix.cost), matrix.hessian_entries
    is_mirrored = first != second
    rows = np.concatenate([first, second[is_mirrored]])
    order = np.argsort(rows, kind="stable")
    columns = np.concatenate([second, first[is_mirrored]])[order]
    values = np.concatenate([values, values[is_mirrored]])[order]
    lengths = np.unique(rows, return_counts=True)[1]
    sizes = np.bincount(rows[order], np.abs(values), count)[rows[order]]

    def side(bounds: Floats, extent: float, more: int = 0) -> Floats:
        return np.concatenate([np.where(np.isfinite(bounds), 0, extent), np.zeros(more)])

    rays = replace(
        matrix,
        lower=side(matrix.lower, -1),
        upper=side(matrix.upper, 1),
        integer=np.zeros(count, bool),
        row_lower=side(matrix.row_lower, -np.inf, len(lengths)),
        row_upper=side(matrix.row_upper, np.inf, len(lengths)),
        row_start=np.concatenate([matrix.row_start, len(matrix.column) + lengths.cumsum()]).astype(np.int32),
        column=np.concatenate([matrix.column, columns]).astype(np.int32),
        coefficient=np.concatenate([matrix.coefficient, values / sizes]),
        offset=0.0,
        hessian={},
    )
    ray = solver(rays, None).point
    return ray is not None and bool(matrix.cost @ ray < -1e-6 * np.abs(matrix.cost).max())
