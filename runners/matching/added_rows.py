"""Why no outcome is stable once an extension has added its rows."""

import math
from dataclasses import replace

from matricula.inputs.matching import Round
from matricula.runners.clock import Clock
from matricula.runners.instances import ModelInput, added_rows, build


def rows_in_conflict(data: Round, given: ModelInput, clock: Clock) -> tuple[str, ...]:
    """Some that no stable outcome meets together. Empty if it is infeasible without any."""
    from matricula.solvers.conflicts import conflicting_rows

    instance = build(data.scenario, given, replace(clock, deadline=math.inf))
    solver = data.settings.solver
    rows = added_rows(instance, given.model)
    return conflicting_rows(instance, rows, solver.name, clock.deadline, solver.options).conflict
