"""The goals. Each is a sequence of costs, of which an earlier one counts before all later ones."""

from collections.abc import Callable
from typing import Any

import pyomo.core as pyo

Model = Any
Cost = Callable[[Model, int], Any]
"""A goal's cost at one of its own stages, counted from 1."""


def total_rank(m: Model, stage: int) -> Any:
    return sum(m.rank[choice] * m.assign[choice] for choice in m.CHOICES)


def most_at_each_rank(m: Model, stage: int) -> Any:
    return -_at_rank(m, stage)


def fewest_from_the_worst(m: Model, stage: int) -> Any:
    return _at_rank(m, m.last_rank.value + 1 - stage)


def _at_rank(m: Model, rank: int) -> Any:
    return sum(m.assign[choice] for choice in m.AT_RANK[rank])


COSTS: dict[str, Cost] = {
    "rank-sum": total_rank,
    "most-firsts": most_at_each_rank,
    "best-worst": fewest_from_the_worst,
}


def in_stages(model: Model, goal_cost: Cost) -> None:
    model.most_places = pyo.Param(doc="D: the most places that anyone takes")
    model.last_rank = pyo.Param(doc="R: the worst rank in any list")
    model.RANKS = pyo.Set(initialize=lambda m: range(1, m.last_rank.value + 1), doc="r: from 1 to R")
    model.AT_RANK = pyo.Set(model.RANKS, dimen=2, doc="the choices of rank r")
    model.STAGES = pyo.Set(doc="t: from 1 to D for the numbers of places, then those of the goal")
    model.SETTLED = pyo.Set(doc="the first stages, if they were solved beforehand to keep the weights exact")
    model.weight = pyo.Param(model.STAGES, doc="w_t: more than all later stages can make up for")
    model.least_cost = pyo.Param(model.SETTLED, doc="b_t: the optimum of stage t")

    @model.Expression(model.STAGES)
    def stage_cost(m: Model, t: int) -> Any:
        """C_t = −Σ_i y_it, for t ≤ D. The later stages are the goal's. `rank-sum` has one, Σ r_ij x_ij. `most-firsts`
        has minus the number of places at rank t − D, and `best-worst` the number at rank R + 1 − (t − D)."""
        if t <= m.most_places.value:
            return -sum(m.has[i, t] for i in m.APPLICANTS if m.places[i] >= t)
        return goal_cost(m, t - m.most_places.value)

    @model.Constraint(model.SETTLED)
    def keep_settled(m: Model, t: int) -> Any:
        """C_t ≤ b_t."""
        return m.stage_cost[t] <= m.least_cost[t]

    @model.Objective()
    def stages_in_order(m: Model) -> Any:
        """min Σ w_t C_t. A run reaches this optimum by minimising each C_t in turn, which stays exact."""
        return sum(m.weight[t] * m.stage_cost[t] for t in m.STAGES)
