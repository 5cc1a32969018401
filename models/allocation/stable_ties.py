"""STABLE-TIES: the best weakly stable allocation under any goal, with ties on both sides.

Each programme has a cutoff. Whoever is above it has a place that they like as much. Whoever is at it may be admitted,
but has no claim. Level 0 lies below every score, and is the cutoff of a programme with a free seat.
"""

from typing import Any

import pyomo.core as pyo

from matricula.models.allocation.blocks import goals, rules

model = pyo.AbstractModel(name="STABLE-TIES")

rules.allocation(model)
model.goal = pyo.Param(within=set(goals.COSTS), doc="the name of the goal")
goals.in_stages(model, lambda m, stage: goals.COSTS[m.goal.value](m, stage))

model.LEVELS = pyo.Set(dimen=2, doc="(j, l): level 0, and each distinct score at j from the worst up")
model.level = pyo.Param(model.CHOICES, doc="l_ij: the level of the score of i at j")
model.reaches = pyo.Var(model.LEVELS, within=pyo.Binary, doc="z_jl: 1 if the cutoff of j is l or lower")


@model.Constraint(model.LEVELS)
def one_cutoff(m: Any, j: str, level: int) -> Any:
    """z_j,l−1 ≤ z_jl."""
    return m.reaches[j, level - 1] <= m.reaches[j, level] if level else pyo.Constraint.Skip


@model.Constraint(model.CHOICES)
def admit_from_cutoff(m: Any, i: str, j: str) -> Any:
    """x_ij ≤ z_jl, for l = l_ij."""
    return m.assign[i, j] <= m.reaches[j, m.level[i, j]]


@model.Constraint(model.CHOICES)
def no_blocking_pair(m: Any, i: str, j: str) -> Any:
    """Σ x_ih ≥ z_j,l−1, for l = l_ij, over the h that i likes at least as much as j."""
    as_good = sum(m.assign[i, h] for h in m.LISTED_BY[i] if m.rank[i, h] <= m.rank[i, j])
    return as_good >= m.reaches[j, m.level[i, j] - 1]


@model.Constraint(model.PROGRAMMES)
def full_if_refusing(m: Any, j: str) -> Any:
    """A_j ≥ u_j (1 − z_j0)."""
    return m.admitted[j] >= rules.capped(m, j, m.quota[j]) * (1 - m.reaches[j, 0])
