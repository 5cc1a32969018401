"""What every allocation must meet."""

from typing import Any

import pyomo.core as pyo

Model = Any


def capped(m: Model, j: str, seats: int) -> int:
    """Seats beyond the demand for j change nothing, and a huge factor would blunt the solver."""
    return min(seats, 1 + sum(m.size[i] for i in m.WANTING[j]))


def allocation(model: Model) -> None:
    model.APPLICANTS = pyo.Set(doc="i: the applicants and teams")
    model.PROGRAMMES = pyo.Set(doc="j: the programmes")
    model.CHOICES = pyo.Set(dimen=2, doc="(i, j): i would take j")
    model.LISTED_BY = pyo.Set(model.APPLICANTS, doc="the programmes that i would take")
    model.WANTING = pyo.Set(model.PROGRAMMES, doc="the applicants who would take j")
    model.SLOTS = pyo.Set(dimen=2, doc="(i, k): i takes at least k places")
    model.rank = pyo.Param(model.CHOICES, doc="r_ij: the tier of j in the list of i, 1 for the best")
    model.places = pyo.Param(model.APPLICANTS, doc="d_i: the most places that i takes, and no more than they chose")
    model.size = pyo.Param(model.APPLICANTS, doc="s_i: the seats that i uses")
    model.quota = pyo.Param(model.PROGRAMMES, doc="u_j: the seats of j")

    model.assign = pyo.Var(model.CHOICES, within=pyo.Binary, doc="x_ij: 1 if i gets a place at j")
    model.has = pyo.Var(model.SLOTS, within=pyo.Binary, doc="y_ik: 1 if i has at least k places")

    @model.Expression(model.PROGRAMMES)
    def admitted(m: Model, j: str) -> Any:
        """A_j = Σ_i s_i x_ij."""
        return sum(m.size[i] * m.assign[i, j] for i in m.WANTING[j])

    @model.Constraint(model.APPLICANTS)
    def count_places(m: Model, i: str) -> Any:
        """Σ_j x_ij = Σ_k y_ik, over k ≤ d_i."""
        return sum(m.assign[i, j] for j in m.LISTED_BY[i]) == sum(m.has[i, k + 1] for k in range(m.places[i]))

    @model.Constraint(model.SLOTS)
    def places_in_order(m: Model, i: str, k: int) -> Any:
        """y_ik ≤ y_i,k−1."""
        return m.has[i, k] <= m.has[i, k - 1] if k > 1 else pyo.Constraint.Skip

    @model.Constraint(model.PROGRAMMES)
    def within_quota(m: Model, j: str) -> Any:
        """A_j ≤ u_j."""
        return m.admitted[j] <= m.quota[j]


def lower_and_common_quotas(model: Model) -> None:
    model.WITH_MINIMUM = pyo.Set(doc="the programmes that have a lower quota")
    model.COMMON_QUOTAS = pyo.Set(doc="c: the quotas that programmes share, such as a supervisor's")
    model.SHARING = pyo.Set(model.COMMON_QUOTAS, doc="the programmes that count in c")
    model.lower_quota = pyo.Param(model.WITH_MINIMUM, doc="l_j: the fewest with which j opens")
    model.common_quota = pyo.Param(model.COMMON_QUOTAS, doc="U_c: the seats of c")

    model.opens = pyo.Var(model.WITH_MINIMUM, within=pyo.Binary, doc="o_j: 1 if j opens")

    @model.Constraint(model.WITH_MINIMUM)
    def enough_to_open(m: Model, j: str) -> Any:
        """A_j ≥ l_j o_j."""
        return m.admitted[j] >= capped(m, j, m.lower_quota[j]) * m.opens[j]

    @model.Constraint(model.WITH_MINIMUM)
    def empty_if_closed(m: Model, j: str) -> Any:
        """A_j ≤ u_j o_j."""
        return m.admitted[j] <= capped(m, j, m.quota[j]) * m.opens[j]

    @model.Constraint(model.COMMON_QUOTAS)
    def within_common_quota(m: Model, c: str) -> Any:
        """Σ A_j ≤ U_c, over the programmes of c."""
        return sum(m.admitted[j] for j in m.SHARING[c]) <= m.common_quota[c]
