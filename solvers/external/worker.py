"""Writes arrays as a Pyomo model and solves that. It runs in a worker process, and imports nothing of matricula."""

import contextlib
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo  # noqa: TID251  # It registers the solvers.
from pyomo.common.tee import capture_output


def solve(job: dict[str, Any], send: Callable[[dict[str, Any]], None]) -> None:
    # Some solvers leave files of their own in the working folder.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(job["folder"] or scratch):
        log = Path(scratch, "printed")
        try:
            with log.open("w", errors="replace") as stream, capture_output(stream, capture_fd=True):
                answer = _answer(job)
        except Exception as error:
            answer = {"ending": "error", "detail": " ".join(str(error).split())[:300]}
        answer["log"] = log.read_text(errors="replace")
    send(answer)


def _answer(job: dict[str, Any]) -> dict[str, Any]:
    model, solver = _model(job), pyo.SolverFactory(job["interface"])
    options = job["options"]
    if math.isfinite(seconds := job["stop_at"] - time.time()):
        options[job["time_limit"]] = max(1, int(seconds)) if job["interface"] == "glpk" else max(0.01, seconds)
    results = solver.solve(model, options=options, load_solutions=False, tee=True)
    answer = {
        "ending": str(results.solver.termination_condition),
        "bound": results.problem.lower_bound,
        "version": ".".join(map(str, solver.version()[:3])),
    }
    if len(results.solution) and len(results.solution[0].variable):
        results.solver.status = (
            pyo.SolverStatus.ok
        )  # Pyomo would refuse the best solution of a solve that stopped early.
        model.solutions.load_from(results)
        answer["point"] = np.array([variable.value for variable in model.x.values()], dtype=float)
        if len(getattr(model, "dual", ())):
            answer["duals"] = np.zeros(len(job["rows"][0]) - 1)
            for (row, _), constraint in model.rows.items():
                answer["duals"][row] += model.dual.get(constraint, 0)
    return answer


def _model(job: dict[str, Any]) -> Any:
    lower, upper, row_lower, row_upper = (each.tolist() for each in job["bounds"])
    start, column, coefficient = (each.tolist() for each in job["rows"])
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(
        range(len(lower)),
        within=lambda m, j: pyo.Integers if job["integer"][j] else pyo.Reals,
        bounds=lambda m, j: (lower[j], upper[j]),
        initialize=lambda m, j: min(max(0, lower[j]), upper[j]),  # One that nothing uses is not sent to the solver.
    )
    model.rows = pyo.Constraint(pyo.Any)
    for row, (least, most) in enumerate(zip(row_lower, row_upper, strict=True)):
        terms = [coefficient[k] * x[column[k]] for k in range(start[row], start[row + 1]) if coefficient[k]]
        # The interfaces differ on the dual of a range, so each side is a row of its own.
        if terms and least == most:
            model.rows[row, 0] = sum(terms) == least
        if terms and -math.inf < least < most:
            model.rows[row, -1] = sum(terms) >= least
        if terms and least < most < math.inf:
            model.rows[row, 1] = sum(terms) <= most
    # Some interfaces fail on a model without a row, or without a variable in its objective.
    model.nothing = pyo.Var(bounds=(0, 1))
    model.is_nothing = pyo.Constraint(expr=model.nothing == 0)
    squares = sum(float(value) / (2 if a == b else 1) * x[a] * x[b] for (a, b), value in job["hessian"].items())
    linear = sum(cost * x[j] for j, cost in enumerate(job["cost"].tolist()) if cost)
    model.objective = pyo.Objective(expr=job["offset"] + model.nothing + linear + squares)
    if not job["integer"].any() and not job["interface"].startswith("scip"):  # SCIP's presolve loses them.
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model
