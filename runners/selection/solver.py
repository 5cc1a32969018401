"""Builds and solves the many small models of one run, and keeps account of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matricula.inputs.schema import SolverSettings
from matricula.runners.clock import Clock
from matricula.runners.methods import instance_of
from matricula.runners.selection.contest import Cohort
from matricula.solvers.outcome import OutOfTime

# These models solve at the root, where presolve and heuristics would take most of the time.
OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass
class Solver:
    settings: SolverSettings
    clock: Clock
    solves: int = 0
    largest: tuple[int, int] = (0, 0)
    first_cohort: Cohort | None = None
    """It meets every quota, and serves if time runs out."""

    def prepare(self, formulation: str, data: dict[str, Any]) -> tuple[Any, Callable[[], Cohort | None]]:
        """Return the instance, and a call that gives its optimal cohort as it then stands, or None if it has none."""
        from matricula.solvers.dispatch import solve

        instance = instance_of("selection", formulation, data, self.clock)
        rows: dict[Any, Any] = {}

        def best() -> Cohort | None:
            outcome = solve(instance, self.settings.name, self.clock.deadline, OPTIONS | self.settings.options, rows)
            self.solves += 1
            self.largest = max(self.largest, (outcome.variables, outcome.constraints))
            cohort = (
                frozenset(name for name, admit in instance.admit.items() if admit.value)
                if outcome.has_solution
                else None
            )
            self.first_cohort = self.first_cohort or cohort
            if outcome.status in ("feasible", "unknown"):
                raise OutOfTime
            return cohort

        return instance, best
