"""The one way in to the solvers."""

import math
from collections.abc import Mapping
from typing import Any

from pyomo.common.gc_manager import PauseGC

from matricula.solvers.choice import choose_solver
from matricula.solvers.classify import class_of
from matricula.solvers.highs import solve_with_highs
from matricula.solvers.matrix import RowCache, to_matrix
from matricula.solvers.outcome import Outcome, SolverChoiceError


def solve(
    instance: Any,
    solver: str = "auto",
    deadline: float = math.inf,
    options: Mapping[str, Any] | None = None,
    cache: RowCache | None = None,
) -> Outcome:
    """Solve, and load any solution into the instance. `deadline` is on the clock of `time.monotonic`."""
    with PauseGC():  # Collecting among millions of live expression nodes only wastes time.
        matrix = to_matrix(instance, deadline, cache)
    if choose_solver(class_of(instance, matrix), solver) == "ipopt" or matrix is None:
        raise SolverChoiceError("name", "this release has no bridge to Ipopt", "Use a model that HiGHS can solve.")
    return solve_with_highs(matrix, deadline, options or {})
