"""The one way in to the solvers."""

import math
from collections.abc import Mapping
from typing import Any

from pyomo.common.gc_manager import PauseGC

from matricula.solvers.choice import choose_solver
from matricula.solvers.classify import class_of
from matricula.solvers.highs import solve_with_highs
from matricula.solvers.ipopt import solve_with_ipopt
from matricula.solvers.matrix import RowCache, to_matrix
from matricula.solvers.outcome import Outcome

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
    with PauseGC():  # Collecting among millions of live expression nodes only wastes time.
        # Ipopt takes any continuous model, so when it is named the costly test for linearity can be skipped.
        is_continuous = solver == "ipopt" and class_of(instance, None) == "NLP"
        matrix = None if is_continuous else to_matrix(instance, deadline, cache)
        chosen = choose_solver(class_of(instance, matrix), solver, len(matrix.variables) if matrix else 0)
        options = {**(tuning or {}).get(chosen, {}), **(options or {})}
        if chosen == "ipopt" or matrix is None:
            return solve_with_ipopt(instance, deadline, options)
    return solve_with_highs(matrix, deadline, options)
