"""Solves a matrix with HiGHS, and takes no verdict on trust."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from matricula.solvers import highs_process
from matricula.solvers.highs_options import highs_options, without_distortions
from matricula.solvers.matrix import Floats, Matrix
from matricula.solvers.outcome import Outcome, Status

SMALL_MODEL_NONZEROS = 5_000
SECOND_OPINION_SECONDS = 1.0
PROVED_GAP, ROUNDING = 1e-9, 1e-14
BREAKDOWNS = ("PresolveError", "SolveError", "PostsolveError", "UnboundedOrInfeasible", "Unknown", "Crash")


@dataclass(frozen=True)
class Attempt:
    ending: str
    point: Floats | None = None
    """Set only if it satisfies the model."""
    bound: float | None = None
    duals: Floats | None = None


def solve_with_highs(matrix: Matrix, deadline: float, options: Mapping[str, Any]) -> Outcome:
    attempt = _confirmed(matrix, deadline, highs_options(options)) if matrix.variables else _without_variables(matrix)
    sizes = len(matrix.variables), len(matrix.constraints)
    if attempt.point is None:
        return Outcome("infeasible" if attempt.ending == "Infeasible" else "unknown", "highs", *sizes, attempt.ending)
    point = np.where(matrix.integer, attempt.point.round(), attempt.point)
    for variable, value in zip(matrix.variables, point.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    objective = matrix.objective(point)
    # The user's options can let HiGHS say "optimal" with a gap still open.
    slack = ROUNDING if {"mip_rel_gap", "mip_abs_gap"} & options.keys() else PROVED_GAP
    reached = min(objective, matrix.objective(attempt.point))
    closed = attempt.bound is None or _is_no_better(attempt.bound, reached, slack)
    status: Status = "optimal" if attempt.ending == "Optimal" and closed else "feasible"
    bound = objective if status == "optimal" else attempt.bound
    signed_bound = None if bound is None else matrix.sense * bound
    prices = (
        {}
        if attempt.duals is None
        else dict(zip(matrix.constraints, (matrix.sense * attempt.duals).tolist(), strict=True))
    )
    return Outcome(status, "highs", *sizes, attempt.ending, matrix.sense * objective, signed_bound, prices)


def _is_no_better(value: float, than: float, slack: float = PROVED_GAP) -> bool:
    return value >= than - slack * max(1, abs(than))


def _without_variables(matrix: Matrix) -> Attempt:
    nothing = np.zeros(0)
    return Attempt("Optimal", nothing) if matrix.is_satisfied_by(nothing) else Attempt("Infeasible")


def _confirmed(matrix: Matrix, deadline: float, options: dict[str, str]) -> Attempt:
    """HiGHS's presolve has wrongly called small integer programs infeasible, or optimal."""
    first = _attempt(matrix, deadline, options, _current_point(matrix))
    if (faithful := without_distortions(options)) != options:
        return _confirmed_without(first, matrix, deadline, faithful)
    if options.get("presolve") == "off":
        return first
    plain = options | {"presolve": "off"}
    if first.point is None:
        surprising = first.ending in ("Infeasible", "Optimal", *BREAKDOWNS)
        return _attempt(matrix, deadline, plain) if surprising else first
    if first.ending == "Optimal" and matrix.integer.any() and len(matrix.column) <= SMALL_MODEL_NONZEROS:
        second = _attempt(matrix, min(deadline, time.monotonic() + SECOND_OPINION_SECONDS), plain, first.point)
        if second.point is not None and not _is_no_better(_whole(matrix, second.point), _whole(matrix, first.point)):
            return second if second.ending == "Optimal" else _attempt(matrix, deadline, plain, second.point)
    return first


def _confirmed_without(distorted: Attempt, matrix: Matrix, deadline: float, faithful: dict[str, str]) -> Attempt:
    """Of a solve under distorting options only the point can be kept. Any verdict is sought again without them."""
    if distorted.ending not in ("Optimal", "Infeasible", "ObjectiveBound"):
        return Attempt(distorted.ending, distorted.point)
    second = _confirmed(matrix, deadline, faithful)
    if second.point is None and distorted.point is not None and second.ending != "Infeasible":
        return Attempt(second.ending if second.ending != "Optimal" else "Unknown", distorted.point)
    return second


def _current_point(matrix: Matrix) -> Floats | None:
    """The values that the variables hold, as after an earlier stage, if they are a solution to start from."""
    point = np.array([variable.value for variable in matrix.variables], dtype=float)
    return point if matrix.integer.any() and matrix.is_satisfied_by(point) else None


def _whole(matrix: Matrix, point: Floats) -> float:
    return matrix.objective(np.where(matrix.integer, point.round(), point))


def _attempt(matrix: Matrix, deadline: float, options: dict[str, str], start: Floats | None = None) -> Attempt:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        return Attempt("TimeLimit")
    job = {
        "options": options | {"time_limit": seconds},
        "folder": Path.cwd() if any(name.endswith(("_file", "_image")) for name in options) else None,
        "cost": matrix.cost,
        "offset": matrix.offset,
        "bounds": (matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        "rows": (matrix.row_start, matrix.column, matrix.coefficient),
        "integer": matrix.integer,
        "hessian": _hessian_arrays(matrix),
        "start": start,
    }
    answer = highs_process.run(job, deadline)
    point = answer.get("point")
    usable = point is not None and "Unbounded" not in answer["ending"] and matrix.is_satisfied_by(point)
    return Attempt(answer["ending"], point if usable else None, answer.get("bound"), answer.get("duals"))


def _hessian_arrays(matrix: Matrix) -> tuple[Any, Any, Any] | None:
    if not matrix.hessian:
        return None
    columns, rows = np.array(list(matrix.hessian), dtype=np.int32).T
    start = np.searchsorted(columns, np.arange(len(matrix.variables) + 1)).astype(np.int32)
    return start, np.ascontiguousarray(rows), np.array(list(matrix.hessian.values()), dtype=float)
