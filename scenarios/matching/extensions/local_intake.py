"""A side constraint on a cutoff formulation: each campus admits enough of those who live there.

It goes with campuses.yaml, whose columns `home` and `locals_needed` fill the two parameters.
"""

from typing import Any

import pyomo.core as pyo


def extend(model: Any) -> None:
    model.home = pyo.Param(model.APPLICANTS, within=pyo.Any)
    model.locals_needed = pyo.Param(model.QUOTAS, default=0)

    @model.Constraint(model.QUOTAS)
    def local_intake(m: Any, j: str) -> Any:
        return sum(m.admit[i, j] for i in m.CLAIMANTS[j] if m.home[i] == j) >= m.locals_needed[j]
