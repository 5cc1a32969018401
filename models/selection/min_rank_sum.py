"""MIN-RANK-SUM: Model 2, the cohort with the least sum of ranks."""

from typing import Any

import pyomo.core as pyo

from matricula.models.selection import blocks

model = pyo.AbstractModel(name="MIN-RANK-SUM")

blocks.cohort(model)
blocks.quotas(model)

model.position = pyo.Param(
    model.APPLICANTS,
    default=lambda m, i: m.rank[i],
    doc="t_i: the rank, or in step 3 and in a refill the position in line",
)


@model.Objective(sense=pyo.minimize)
def least_ranks(m: Any) -> Any:
    """min Σ t_i x_i."""
    return sum(m.position[i] * m.admit[i] for i in m.APPLICANTS)
