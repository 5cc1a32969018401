"""PORTFOLIO-MILP: an exact linearisation of Problem 5, which a solver can finish for short lists."""

from typing import Any

import pyomo.core as pyo

from matricula.models.portfolio import blocks

model = pyo.AbstractModel(name="PORTFOLIO-MILP")

blocks.applications(model, pyo.Binary)
model.attends = pyo.Var(model.WAYS, within=pyo.UnitInterval, doc="p_j: the chance of attending j")
model.unplaced = pyo.Var(model.WAYS, within=pyo.UnitInterval, doc="R_j: the chance of no offer before j")


@model.Constraint(model.WAYS)
def chance_left(m: Any, j: str) -> Any:
    """R_1 = 1, and R_j+1 = R_j − p_j."""
    if j == m.WAYS.first():
        return m.unplaced[j] == 1
    return m.unplaced[j] == m.unplaced[m.WAYS.prev(j)] - m.attends[m.WAYS.prev(j)]


@model.Constraint(model.WAYS)
def attends_if_admitted(m: Any, j: str) -> Any:
    """p_j ≤ f_j R_j."""
    return m.attends[j] <= m.probability[j] * m.unplaced[j]


@model.Constraint(model.WAYS)
def attends_if_applied(m: Any, j: str) -> Any:
    """p_j ≤ f_j x_j."""
    return m.attends[j] <= m.probability[j] * m.apply[j]


@model.Constraint(model.WAYS)
def cannot_decline(m: Any, j: str) -> Any:
    """p_j ≥ f_j (R_j + x_j − 1). It matters for a binding early offer, which may be worse than a later one."""
    return m.attends[j] >= m.probability[j] * (m.unplaced[j] + m.apply[j] - 1)


@model.Objective(sense=pyo.maximize)
def valuation(m: Any) -> Any:
    """max Σ t_j p_j."""
    return sum(m.utility[j] * m.attends[j] for j in m.WAYS)
