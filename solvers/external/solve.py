"""Solves a matrix with an external solver, and puts its verdict into our words."""

import math
import re
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from matricula.solvers import journal
from matricula.solvers.attempts import (
    GAP_LIMIT,
    PROVED_GAP,
    ROUNDING,
    UNBOUNDED_OR_INFEASIBLE,
    Attempt,
    Solver,
    checked,
    confirmed_without,
)
from matricula.solvers.external.catalogue import EXTERNAL
from matricula.solvers.matrix import Floats, Matrix
from matricula.solvers.outcome import CRASH, INFEASIBLE, OPTIMAL, TIME_LIMIT, TITLES, SolverChoiceError
from matricula.solvers.workers import pool

SCRIPT = Path(__file__).with_name("worker.py")
ENDINGS = {
    "optimal": OPTIMAL,
    "infeasible": INFEASIBLE,
    "unbounded": UNBOUNDED_OR_INFEASIBLE,  # Several say so of a relaxation, before they have any solution.
    "infeasibleOrUnbounded": UNBOUNDED_OR_INFEASIBLE,
    "maxTimeLimit": TIME_LIMIT,
    "error": CRASH,
}
GLPK_VERDICTS = {
    r"HAS NO (PRIMAL |INTEGER )?FEASIBLE": INFEASIBLE,
    r"HAS NO DUAL|HAS UNBOUNDED": UNBOUNDED_OR_INFEASIBLE,
}
"""Pyomo misses some of these in GLPK's log, and takes an infeasible linear program for an unbounded one."""
LARGE_FOR_GLPK = 1e4
"""It prunes whatever is not better by 1e-7 of the objective, so a larger one is solved again, shifted to near 0."""
GAP_OPTIONS = re.compile(r"gap|^ratio|^allow", re.IGNORECASE)
DISTORTING_OPTIONS = re.compile(
    r"cuto|tol|epsilon|^inc|obj|^(max|maxim\w*|nomip|minisat|check|primalT|dualT|integerT)$", re.IGNORECASE
)
"""Under these a solver may solve another model than ours, so that its verdict proves nothing."""
FILE_OPTIONS = re.compile(
    r"file|log|write|out|sol|save|export|ranges|display|^[owy]$|^w\w*(lp|mps|cnf)$", re.IGNORECASE
)
PROBE_SECONDS = 60


def external_solver(name: str, deadline: float, options: Mapping[str, Any]) -> Solver:
    check_external_options(name, options)
    faithful = {
        key: value for key, value in options.items() if GAP_OPTIONS.search(key) or not DISTORTING_OPTIONS.search(key)
    }

    def solver(matrix: Matrix, start: Floats | None) -> Attempt:
        first = _to_zero_gap(name, matrix, deadline, options)
        if faithful == options:
            return first
        return confirmed_without(first, lambda: _to_zero_gap(name, matrix, deadline, faithful))

    return solver


def check_external_options(name: str, options: Mapping[str, Any]) -> None:
    """These solvers judge an option only in a solve, so each is tried on a tiny model, unless it may name a file."""
    for key, value in options.items():
        plain = key.lower().replace("_", "")
        if plain in (EXTERNAL[name].time_limit.lower(), "seconds"):
            raise SolverChoiceError(
                f"options.{key}", "the time limit is for the whole run", "Set solver.time_limit instead."
            )
        if (name, plain) in (("glpk", "write"), ("glpk", "w"), ("glpk", "wglp")) or (name, plain[:4]) == (
            "cbc",
            "dire",
        ):
            raise SolverChoiceError(f"options.{key}", "Pyomo needs it for its own files", "Leave it out.")
        if not FILE_OPTIONS.search(key) and (complaint := _trial(name, key, value).get("detail")):
            cause = f"{TITLES[name]} does not accept {key} = {value} ({complaint})"
            raise SolverChoiceError(f"options.{key}", cause, f"See {TITLES[name]}'s list of options.")


def version_of(name: str) -> str:
    """Raises SolverChoiceError for a solver that is installed but does not run, as for want of a licence."""
    trial = _trial(name)
    if "version" not in trial:
        cause = f"{TITLES[name]} is installed, but does not run ({trial.get('detail') or trial['ending']})"
        raise SolverChoiceError("name", cause, "Check its installation and licence, or use auto.")
    return str(trial["version"])


@cache
def _trial(name: str, option: str | None = None, value: Any = None) -> dict[str, Any]:
    one, first = np.ones(1), np.zeros(1, np.int32)
    rows = one, one, np.arange(2, dtype=np.int32), first, one
    matrix = Matrix([], [], 0 * one, 2 * one, np.ones(1, bool), *rows, 1, 0.0, one, {})
    answer = _run(name, matrix, time.monotonic() + PROBE_SECONDS, {option: value} if option else {}, None)
    if complaint := re.search(r"(?m)^(Invalid .*|No match for .*|.* was provided for .*)$", answer["log"]):
        answer["detail"] = complaint[0].strip()
    return answer


def _run(name: str, matrix: Matrix, deadline: float, options: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    solver, stated = EXTERNAL[name], {key.lower() for key in options}
    defaults = {key: value for key, value in solver.zero_gap.items() if key.lower() not in stated}
    job = {
        "interface": f"{name}_direct" if solver.has_package else name,
        "options": defaults | {key: _typed(name, value) for key, value in options.items() if not _is_off(name, value)},
        "time_limit": solver.time_limit,
        "stop_at": time.time() + deadline - time.monotonic(),
        "folder": folder,
        "cost": matrix.cost,
        "offset": matrix.offset,
        "bounds": (matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        "rows": (matrix.row_start, matrix.column, matrix.coefficient),
        "integer": matrix.integer,
        "hessian": matrix.hessian,
    }
    return pool.run(job, deadline, SCRIPT)


def _is_off(name: str, value: Any) -> bool:
    return name == "glpk" and _typed(name, value) is False


def _typed(name: str, value: Any) -> Any:
    """A scenario gives text, and a direct interface wants each option in its own type."""
    text = str(value)
    if text.lower() in ("true", "false"):
        is_on = text.lower() == "true"
        return {"glpk": is_on and "", "cbc": "on" if is_on else "off", "scip": is_on}.get(name, int(is_on))
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else text


def _to_zero_gap(name: str, matrix: Matrix, deadline: float, options: Mapping[str, Any]) -> Attempt:
    first = _attempt(name, replace(matrix, offset=0.0), deadline, options)
    if name == "glpk" and first.ending == OPTIMAL and first.point is not None and matrix.integer.any():
        value = float(matrix.cost @ first.point)
        if abs(value) > LARGE_FOR_GLPK:
            second = _attempt(name, replace(matrix, offset=-value), deadline, options)
            if second.point is not None and matrix.cost @ second.point <= value:
                return second
            return replace(first, ending=GAP_LIMIT if second.ending == INFEASIBLE else second.ending)
    return replace(first, bound=None if first.bound is None else first.bound + matrix.offset)


def _attempt(name: str, matrix: Matrix, deadline: float, options: Mapping[str, Any]) -> Attempt:
    if time.monotonic() >= deadline:
        return Attempt(TIME_LIMIT)
    # These interfaces fail on a fractional bound of an integer, on crossed bounds, and on a row without terms.
    lower = np.where(matrix.integer, np.ceil(matrix.lower - PROVED_GAP), matrix.lower)
    upper = np.where(matrix.integer, np.floor(matrix.upper + PROVED_GAP), matrix.upper)
    is_empty = np.bincount(matrix.row, matrix.coefficient != 0, len(matrix.row_lower)) == 0
    excludes_zero = (matrix.row_lower > PROVED_GAP) | (matrix.row_upper < -PROVED_GAP)
    if (lower > upper).any() or (matrix.row_lower > matrix.row_upper).any() or (is_empty & excludes_zero).any():
        return Attempt(INFEASIBLE)
    answer = _run(name, replace(matrix, lower=lower, upper=upper), deadline, options, Path.cwd() if options else None)
    journal.write(answer["log"])
    ending, point, bound = _ending(name, answer), answer.get("point"), answer.get("bound")
    if not (EXTERNAL[name].reports_bound and isinstance(bound, int | float) and math.isfinite(bound)):
        bound = None
    allows_gap = any(GAP_OPTIONS.search(key) and _typed(name, value) != 0 for key, value in options.items())
    if ending == OPTIMAL and matrix.integer.any() and allows_gap and bound is None:
        ending = GAP_LIMIT
    attempt = Attempt(ending, point, bound, answer.get("duals"), answer.get("detail", ""))
    return checked(attempt, matrix, ROUNDING if allows_gap else PROVED_GAP)


def _ending(name: str, answer: Mapping[str, Any]) -> str:
    ending: str = ENDINGS.get(answer["ending"], answer["ending"])
    if name != "glpk" or ending in (OPTIMAL, CRASH):
        return ending
    if "TIME LIMIT EXCEEDED" in answer["log"]:
        return TIME_LIMIT
    verdicts = (verdict for words, verdict in GLPK_VERDICTS.items() if re.search(words, answer["log"]))
    return next(verdicts, "Stopped" if ending == INFEASIBLE else ending)
