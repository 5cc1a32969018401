"""The algebra that the portfolio models share."""

from typing import Any

import pyomo.core as pyo

Model = Any


def applications(model: Model, domain: Any) -> None:
    model.WAYS = pyo.Set(doc="j: the ways to apply, most preferred first; a binding early one precedes all others")
    model.COLLEGES = pyo.Set(doc="the colleges that have a way")
    model.WAYS_TO = pyo.Set(model.COLLEGES, within=model.WAYS, doc="the ways to apply to a college")
    model.CAPS = pyo.Set(doc="the limits on numbers: overall, by group, by college, and on early applications")
    model.CAPPED = pyo.Set(model.CAPS, within=model.WAYS, doc="the ways that count toward a limit")
    model.COMMITTED = pyo.Set(doc="the colleges already applied to")
    model.ROUTES = pyo.Set(model.COMMITTED, within=model.WAYS, doc="the ways to apply to each of those")
    model.MINIMUMS = pyo.Set(doc="the groups that have a minimum, and the limit on the chance of no offer")
    model.probability = pyo.Param(model.WAYS, doc="f_j: the chance of admission")
    model.utility = pyo.Param(model.WAYS, doc="t_j − t_0")
    model.fee = pyo.Param(model.WAYS, doc="g_j")
    model.budget = pyo.Param(doc="H")
    model.cap = pyo.Param(model.CAPS, doc="the most applications under a limit, such as h")
    model.least = pyo.Param(model.MINIMUMS, doc="n: a group's minimum, or 1 for the chance of no offer")
    model.counts = pyo.Param(model.MINIMUMS, model.WAYS, default=0, doc="a_j: what a way counts toward a minimum")

    model.apply = pyo.Var(model.WAYS, within=domain, doc="x_j: 1 if the student applies")

    @model.Constraint()
    def within_budget(m: Model) -> Any:
        """Σ g_j x_j ≤ H."""
        return sum(m.fee[j] * m.apply[j] for j in m.WAYS) <= m.budget

    @model.Constraint(model.CAPS)
    def within_cap(m: Model, cap: str) -> Any:
        """Σ x_j ≤ the limit, as in (12) and (36)."""
        return sum(m.apply[j] for j in m.CAPPED[cap]) <= m.cap[cap]

    @model.Constraint(model.MINIMUMS)
    def reaches_minimum(m: Model, minimum: str) -> Any:
        """Σ a_j x_j ≥ n. For a chance of no offer of at most L, a_j = min(1, log(1 − f_j) ÷ log(L))."""
        return sum(m.counts[minimum, j] * m.apply[j] for j in m.WAYS) >= m.least[minimum]

    @model.Constraint(model.COMMITTED)
    def already_applied(m: Model, college: str) -> Any:
        """Σ x_j = 1 over the ways to a committed college."""
        return sum(m.apply[j] for j in m.ROUTES[college]) == 1
