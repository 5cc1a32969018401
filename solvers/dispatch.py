"""The one way in to the solvers."""

import math
import time
from collections.abc import Mapping
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from matricula.solvers import journal
from matricula.solvers.attempts import solve_matrix
from matricula.solvers.choice import choose_solver, has_ipopt
from matricula.solvers.classify import class_of
from matricula.solvers.components import make_algebraic, misfixed_variable, set_booleans
from matricula.solvers.external.solve import external_solver
from matricula.solvers.highs.solve import highs_solver
from matricula.solvers.ipopt.solve import solve_with_ipopt
from matricula.solvers.matrix import Matrix, RowCache, free_variables, to_matrix
from matricula.solvers.outcome import INFEASIBLE, UNBOUNDED, Outcome

Tuning = Mapping[str, Mapping[str, Any]]
"""By solver, options that suit the model at hand. The user's own come before them."""


def solve(
    instance: Any,
    solver: str = "auto",
    deadline: float = math.inf,
    options: Mapping[str, Any] | None = None,
    cache: RowCache | None = None,
    tuning: Tuning | None = None,
) -> Outcome:
    """Solve, and load any solution into the instance. `deadline` is on the clock of `time.monotonic`."""

    def solve_with(name: str) -> Outcome:
        if is_misfixed:
            return Outcome("infeasible", name, len(free_variables(instance)), instance.nconstraints(), INFEASIBLE)
        journal.begin(instance.local_name, name)
        outcome = _solve_with(name, instance, matrix, deadline, {**(tuning or {}).get(name, {}), **(options or {})})
        journal.end(outcome)
        return outcome

    with PauseGC():  # Collecting among millions of live expression nodes only wastes time.
        if is_new := not cache:  # A filled cache means that these same variables were checked before.
            make_algebraic(instance)
        is_misfixed = is_new and misfixed_variable(instance) is not None
        # Ipopt takes any continuous model, so when it is named the costly test for linearity can be skipped.
        is_continuous = solver == "ipopt" and class_of(instance, None) == "NLP"
        matrix = None if is_continuous else to_matrix(instance, deadline, None if is_misfixed else cache)
        model_class = class_of(instance, matrix)
        outcome = solve_with(choose_solver(model_class, solver, len(matrix.variables) if matrix else 0))
        is_open = outcome.status in ("feasible", "unknown") and outcome.ending != UNBOUNDED
        is_our_choice = (solver, model_class, outcome.solver) == ("auto", "QP", "highs") and not options
        if is_open and is_our_choice and has_ipopt() and time.monotonic() < deadline:
            second = solve_with("ipopt")
            outcome = second if second.has_solution or not outcome.has_solution else outcome
    _fill_suffixes(instance, outcome)
    if outcome.has_solution:
        set_booleans(instance)
    return outcome


def _solve_with(
    name: str, instance: Any, matrix: Matrix | None, deadline: float, options: Mapping[str, Any]
) -> Outcome:
    if name == "ipopt" or matrix is None:
        return solve_with_ipopt(instance, deadline, options)
    solver = highs_solver(deadline, options) if name == "highs" else external_solver(name, deadline, options)
    return solve_matrix(matrix, name, solver)


def _fill_suffixes(instance: Any, outcome: Outcome) -> None:
    for name, prices in (("dual", outcome.multipliers.items()), ("rc", outcome.reduced_costs)):
        suffix = instance.component(name)
        if isinstance(suffix, pyo.Suffix) and suffix.import_enabled():
            suffix.clear()
            suffix.update(prices)
