"""The algebra that the scholarship models share. Each defines `aid` (u_i), `enrols` (f_i) and `cost` (u_i f_i)."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.core as pyo

Model = Any


def admits(model: Model) -> None:
    model.ADMITS = pyo.Set(doc="i: the admitted students")
    model.TOP = pyo.Set(within=model.ADMITS, doc="the best ⌊αm⌋ by quality")
    model.TARGETS = pyo.Set(doc="g: the groups that have a target of their own")
    model.IN_TARGET = pyo.Set(model.TARGETS, within=model.ADMITS, doc="the admits of group g")
    model.target = pyo.Param(doc="T: the expected enrolments")
    model.has_target = pyo.Param(within=pyo.Binary, default=1, doc="0 where the size of the class is left open")
    model.group_count = pyo.Param(model.TARGETS, doc="c_g: the enrolments that must come from group g")
    model.group_share = pyo.Param(model.TARGETS, doc="β_g: the same, as a share of T")
    model.room = pyo.Param(default=math.inf, doc="M: the largest class")
    model.top_yield_share = pyo.Param(default=0, doc="β: the share of T that must come from the top group")
    model.target_is_minimum = pyo.Param(within=pyo.Binary, default=0, doc="1 under a loan limit, or before rounding")
    # Without a stated domain, Pyomo makes a slower test of every value.
    model.least_aid = pyo.Param(
        model.ADMITS, within=pyo.Any, doc="the least award, or n_i − x_i − r under a loan limit r"
    )
    model.most_aid = pyo.Param(
        model.ADMITS, within=pyo.Any, doc="n_i − x_i or the most award; the least, if aid changes nothing"
    )
    model.intercept = pyo.Param(
        model.ADMITS, within=pyo.Any, doc="a_i: f_i with no aid, or its log-odds under a logistic curve"
    )
    model.slope = pyo.Param(model.ADMITS, within=pyo.Any, doc="b_i: how that grows with u_i")


def targets(model: Model) -> None:
    def at_least(m: Model, members: Any, count: float, share: Any) -> Any:
        enrolled = sum(m.enrols[i] for i in members)
        if m.has_target.value:
            return count + share * m.target, enrolled, None
        return count, enrolled - share * sum(m.enrols.values()), None

    @model.Constraint()
    def class_size(m: Model) -> Any:
        """Σ f_i = T, or ≥ T where it is a minimum."""
        if not m.has_target.value:
            return pyo.Constraint.Skip
        return m.target, sum(m.enrols.values()), None if m.target_is_minimum else m.target

    @model.Constraint()
    def top_group(m: Model) -> Any:
        """Σ f_i ≥ βT over the top group. With no target, T is Σ f_i over everyone."""
        if not m.top_yield_share or not m.TOP:
            return pyo.Constraint.Skip
        return at_least(m, m.TOP, 0, m.top_yield_share)

    @model.Constraint(model.TARGETS)
    def group_target(m: Model, g: str) -> Any:
        """Σ f_i ≥ c_g + β_g T over group g."""
        return at_least(m, m.IN_TARGET[g], m.group_count[g], m.group_share[g])

    @model.Constraint()
    def most_yield(m: Model) -> Any:
        """Σ f_i ≤ M."""
        return (None, sum(m.enrols.values()), m.room) if m.room.value < math.inf else pyo.Constraint.Skip


def funds(model: Model, cost_of: Callable[[Model, int], Any]) -> None:
    """`cost_of` gives the expected cost of a group of admits."""
    model.FUNDS = pyo.Set(doc="h: the restricted funds")
    model.ROUTES = pyo.Set(dimen=2, doc="(k, h): group k qualifies for fund h")
    model.amount = pyo.Param(model.FUNDS, doc="what fund h holds")
    model.drawn = pyo.Var(model.ROUTES, within=pyo.NonNegativeReals, doc="s_kh: expected spending of h on k")
    model.general = pyo.Var(model.GROUPS, within=pyo.NonNegativeReals, doc="g_k: general money for k")

    @model.Constraint(model.GROUPS)
    def paid_for(m: Model, k: int) -> Any:
        """Σ u_i f_i ≤ g_k + Σ_h s_kh over the group."""
        drawn = sum(m.drawn[k, h] for h in m.FUNDS if (k, h) in m.ROUTES)
        return None, cost_of(m, k) - m.general[k] - drawn, 0

    @model.Constraint(model.FUNDS)
    def within_fund(m: Model, h: str) -> Any:
        """Σ_k s_kh ≤ the fund's amount."""
        return sum(m.drawn[k, h] for k in m.GROUPS if (k, h) in m.ROUTES) <= m.amount[h]


def groups(model: Model) -> None:
    model.GROUPS = pyo.Set(doc="k: the groups of admits who qualify for the same funds")


def funded_admits(model: Model) -> None:
    groups(model)
    model.MEMBERS = pyo.Set(model.GROUPS, within=model.ADMITS, doc="the admits of group k")
    funds(model, lambda m, k: sum(m.cost[i] for i in m.MEMBERS[k]))


def budget(model: Model) -> None:
    model.budget = pyo.Param(default=math.inf, doc="the most general money")

    @model.Constraint()
    def within_budget(m: Model) -> Any:
        """Σ g_k ≤ the budget."""
        return (None, sum(m.general.values()), m.budget) if m.budget.value < math.inf else pyo.Constraint.Skip


def least_cost(model: Model) -> None:
    @model.Objective(sense=pyo.minimize)
    def expected_cost(m: Model) -> Any:
        """min S / B = Σ u_i f_i."""
        return sum(m.cost[i] for i in m.ADMITS)


def linear_response(model: Model) -> None:
    @model.Expression(model.ADMITS)
    def enrols(m: Model, i: str) -> Any:
        """f_i = a_i + b_i u_i (4.1)."""
        return m.intercept[i] + m.slope[i] * m.aid[i]

    @model.Expression(model.ADMITS)
    def cost(m: Model, i: str) -> Any:
        """a_i u_i + b_i u_i²."""
        return m.intercept[i] * m.aid[i] + m.slope[i] * m.aid[i] ** 2


def any_response(model: Model) -> None:
    """The variables are the probabilities: in them the cost is convex, and both targets are linear."""
    model.logistic = pyo.Param(within=pyo.Binary, default=0, doc="1 for a logistic curve, 0 for a linear one")
    model.least_chance = pyo.Param(model.ADMITS, within=pyo.Any, doc="f_i at the least offer")
    model.most_chance = pyo.Param(model.ADMITS, within=pyo.Any, doc="f_i at the largest offer")
    model.enrols = pyo.Var(
        model.ADMITS, bounds=lambda m, i: (m.least_chance[i], m.most_chance[i]), doc="f_i: the chance that i enrols"
    )

    model.UNSWAYED = pyo.Set(within=model.ADMITS, doc="those whose offer is open, although it does not move f_i")
    model.unswayed_aid = pyo.Var(
        model.UNSWAYED, bounds=lambda m, i: (m.least_aid[i], m.most_aid[i]), doc="u_i: the offer to such an admit"
    )

    def offer(m: Model, i: str) -> Any:
        if i in m.UNSWAYED:
            return m.unswayed_aid[i]
        if m.least_aid[i] == m.most_aid[i]:
            return m.least_aid[i]
        chance = m.enrols[i]
        return ((pyo.log(chance / (1 - chance)) if m.logistic else chance) - m.intercept[i]) / m.slope[i]

    @model.Expression(model.ADMITS)
    def aid(m: Model, i: str) -> Any:
        """u_i = (f_i − a_i) / b_i, or (log(f_i / (1 − f_i)) − a_i) / b_i."""
        return offer(m, i)

    @model.Expression(model.ADMITS)
    def cost(m: Model, i: str) -> Any:
        """u_i f_i."""
        return offer(m, i) * (m.least_chance[i] if i in m.UNSWAYED else m.enrols[i])
