"""A budget on the cohort, kept by every run, step and refill. It goes with 2008.yaml, whose table has a `cost`."""

from typing import Any

import pyomo.core as pyo

BUDGET_PER_PLACE = 4_500


def extend(model: Any) -> None:
    model.cost = pyo.Param(model.APPLICANTS)  # Filled from the column of this name.

    @model.Constraint()
    def budget(m: Any) -> Any:
        return sum(m.cost[i] * m.admit[i] for i in m.APPLICANTS) <= BUDGET_PER_PLACE * m.places
