"""OFFERS-GRID: one award for each cell of a published table, under any response curve. To round, each admit is a cell.

A binary says whether a cell's award reaches a level. What each step up adds to enrolments, cost and tuition is summed
over the cell's admits beforehand, so the model is linear and its size does not depend on theirs.
"""

from typing import Any

import pyomo.core as pyo

from matricula.models.scholarship import blocks

model = pyo.AbstractModel(name="OFFERS-GRID")

model.STEPS = pyo.Set(dimen=2, doc="(c, l): cell c may rise to level l, which is above its lowest")
model.NEIGHBOURS = pyo.Set(dimen=3, doc="(c, d, l): cell c is favoured over cell d, and both may rise to level l")
model.RULES = pyo.Set(doc="r: the class, the top group, each target, and most_yield with its sign turned")
model.missing = pyo.Param(model.RULES, doc="w_r: what rule r lacks with every cell at its lowest")
model.gain = pyo.Param(model.RULES, model.STEPS, default=0, doc="a_rcl: what the step adds to rule r")
blocks.groups(model)
model.least_cost = pyo.Param(model.GROUPS, doc="the expected cost of group k with every cell at its lowest")
model.extra_cost = pyo.Param(model.GROUPS, model.STEPS, default=0, doc="what the step adds to that")
model.loss = pyo.Param(model.STEPS, doc="e_cl: the step's cost, or less its enrolments, or less its net revenue")
model.general_weight = pyo.Param(default=0, doc="v: 1 where general money is minimised, and then e is 0")
model.least_loss = pyo.Param(default=0, doc="e: the goal's value with every cell at its lowest")

model.reaches = pyo.Var(model.STEPS, within=pyo.Binary, doc="z_cl: cell c's award is l steps or more")


@model.Constraint(model.STEPS)
def in_order(m: Any, c: int, level: int) -> Any:
    """z_cl ≤ z_c,l−1."""
    return m.reaches[c, level] <= m.reaches[c, level - 1] if (c, level - 1) in m.STEPS else pyo.Constraint.Skip


@model.Constraint(model.NEIGHBOURS)
def favoured(m: Any, c: int, d: int, level: int) -> Any:
    """z_cl ≥ z_dl: no cell gets less than its less favoured neighbour."""
    return m.reaches[c, level] >= m.reaches[d, level]


@model.Constraint(model.RULES)
def enrolments(m: Any, r: str) -> Any:
    """Σ a_rcl z_cl ≥ w_r."""
    return sum(m.gain[r, step] * m.reaches[step] for step in m.STEPS if m.gain[r, step]) >= m.missing[r]


blocks.funds(model, lambda m, k: m.least_cost[k] + sum(m.extra_cost[k, step] * m.reaches[step] for step in m.STEPS))
blocks.budget(model)


@model.Objective(sense=pyo.minimize)
def goal(m: Any) -> Any:
    """min v Σ g_k + e + Σ e_cl z_cl. The runner breaks ties by solving again for the next goal."""
    by_step = sum(m.loss[step] * m.reaches[step] for step in m.STEPS)
    return m.general_weight * sum(m.general.values()) + m.least_loss + by_step


# The rest is for an extension's own rows. Without one, ADMITS is left empty.
model.ADMITS = pyo.Set(doc="i: the admitted students")
model.TOP = pyo.Set(within=model.ADMITS, doc="the best ⌊αm⌋ by quality")
model.RISES = pyo.Set(model.ADMITS, dimen=2, doc="(c, l): the steps that raise the offer to i")
model.least_aid = pyo.Param(model.ADMITS, doc="u_i with the admit's cell at its lowest")
model.most_aid = pyo.Param(model.ADMITS, doc="the same at its highest")
model.least_chance = pyo.Param(model.ADMITS, doc="f_i at the least offer")
model.extra_aid = pyo.Param(model.ADMITS, model.STEPS, doc="p_icl: what the step adds to u_i")
model.extra_chance = pyo.Param(model.ADMITS, model.STEPS, doc="q_icl: what it adds to f_i")
model.extra_spending = pyo.Param(model.ADMITS, model.STEPS, doc="r_icl: what it adds to u_i f_i")


def added(m: Any, extra: Any, i: str) -> Any:
    return sum(extra[i, step] * m.reaches[step] for step in m.RISES[i])


@model.Expression(model.ADMITS)
def aid(m: Any, i: str) -> Any:
    """u_i = its least + Σ p_icl z_cl."""
    return m.least_aid[i] + added(m, m.extra_aid, i)


@model.Expression(model.ADMITS)
def enrols(m: Any, i: str) -> Any:
    """f_i = its least + Σ q_icl z_cl."""
    return m.least_chance[i] + added(m, m.extra_chance, i)


@model.Expression(model.ADMITS)
def cost(m: Any, i: str) -> Any:
    """u_i f_i = its least + Σ r_icl z_cl."""
    return m.least_aid[i] * m.least_chance[i] + added(m, m.extra_spending, i)
