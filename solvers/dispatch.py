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


def solve(
    instance: Any,
    solver: str = "auto",
    deadline: float = math.inf,
    options: Mapping[str, Any] | None = None,
    cache: RowCache | None = None,
) -> Outcome:
    """Solve, and load any solution into the instance. `deadline` is on the clock of `time.monotonic`."""
    with PauseGC():  # Collecting among millions of live expression nodes only wastes time.
        # Ipopt takes any continuous model, so when it is named the costly test for linearity can be skipped.
        is_continuous = solver == "ipopt" and class_of(instance, None) == "NLP"
        matrix = None if is_continuous else to_matrix(instance, deadline, cache)
        chosen = choose_solver(class_of(instance, matrix), solver, len(matrix.variables) if matrix else 0)
        if chosen == "ipopt" or matrix is None:
            return solve_with_ipopt(instance, deadline, options or {})
    return solve_with_highs(matrix, deadline, options or {})
