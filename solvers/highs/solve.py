"""Solves a matrix with HiGHS, and takes no verdict on trust."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from matricula.solvers import journal
from matricula.solvers.attempts import (
    PROVED_GAP,
    ROUNDING,
    UNBOUNDED_OR_INFEASIBLE,
    Attempt,
    Solver,
    checked,
    confirmed_without,
    is_no_better,
)
from matricula.solvers.highs.options import DEFAULTS, STRICT, highs_options, without_distortions
from matricula.solvers.matrix import Floats, Matrix
from matricula.solvers.outcome import CRASH, INACCURATE, INFEASIBLE, OPTIMAL, TIME_LIMIT
from matricula.solvers.workers import pool

SMALL_MODEL_NONZEROS = 5_000
SECOND_OPINION_SECONDS = 1.0
BREAKDOWNS = ("PresolveError", "SolveError", "PostsolveError", UNBOUNDED_OR_INFEASIBLE, "Unknown", CRASH)


def highs_solver(deadline: float, options: Mapping[str, Any]) -> Solver:
    valid = highs_options(options)
    return lambda matrix, start: _confirmed(matrix, deadline, valid, start)


def _confirmed(matrix: Matrix, deadline: float, options: dict[str, str], start: Floats | None) -> Attempt:
    """HiGHS's presolve has wrongly called small integer programs infeasible, or optimal."""
    first = _attempt(matrix, deadline, options, start)
    if (faithful := without_distortions(options)) != options:
        return confirmed_without(first, lambda: _confirmed(matrix, deadline, faithful, None))
    plain = options | {"presolve": "off"}
    if first.ending == INACCURATE:
        second = _attempt(matrix, deadline, STRICT | plain)
        return second if second.ending == OPTIMAL or first.point is None else first
    if options.get("presolve") == "off":
        return first
    if first.point is None:
        return _attempt(matrix, deadline, plain) if first.ending in (INFEASIBLE, *BREAKDOWNS) else first
    if first.ending == OPTIMAL and matrix.integer.any() and len(matrix.column) <= SMALL_MODEL_NONZEROS:
        second = _attempt(matrix, min(deadline, time.monotonic() + SECOND_OPINION_SECONDS), plain, first.point)
        if second.point is not None and not is_no_better(matrix.objective(second.point), matrix.objective(first.point)):
            return second if second.ending == OPTIMAL else _attempt(matrix, deadline, plain, second.point)
    return first


def _attempt(matrix: Matrix, deadline: float, options: dict[str, str], start: Floats | None = None) -> Attempt:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        return Attempt(TIME_LIMIT)
    against_cycling = {"qp_iteration_limit": 1000 + 50 * (len(matrix.lower) + len(matrix.row_lower))}
    job = {
        "options": against_cycling | options | {"time_limit": seconds},
        "folder": Path.cwd() if any(name.endswith(("_file", "_image")) for name in options) else None,
        "keeps_log": journal.keeps_log(),
        "cost": matrix.cost,
        "offset": matrix.offset,
        "bounds": (matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        "rows": (matrix.row_start, matrix.column, matrix.coefficient),
        "integer": matrix.integer,
        "hessian": _hessian_arrays(matrix),
        "start": start,
    }
    answer = pool.run(job, deadline)
    journal.write(answer.pop("log", ""))
    # The user's options can let HiGHS say "optimal" with a gap still open.
    allows_gap = any(options[name] != DEFAULTS[name] for name in ("mip_rel_gap", "mip_abs_gap"))
    return checked(Attempt(**answer), matrix, ROUNDING if allows_gap else PROVED_GAP)


def _hessian_arrays(matrix: Matrix) -> tuple[Any, Any, Any] | None:
    if not matrix.hessian:
        return None
    columns, rows, values = matrix.hessian_entries
    start = np.searchsorted(columns, np.arange(len(matrix.lower) + 1))
    return start.astype(np.int32), rows.astype(np.int32), values
