"""A programme stays closed only if it has no coalition: enough of those who want it, who would all be kept.

A *group* g is a set of applications to one programme, at most one of each applicant. Its *members* are the best
who want the programme by these, as many as its lower quota, with any who tie. Each programme that may close has the
group of all its unpaired applications. Without pairs that is the only one needed. A further group adds some pairs.
"""

from typing import Any

import pyomo.core as pyo

from matricula.models.matching.blocks.market import Model, grouped


def no_coalition(model: Model) -> None:
    _groups(model)
    _members(model)
    _displacement(model)

    @model.Constraint(model.GROUPS)
    def closed_has_no_coalition(m: Model, g: int) -> Any:
        """Σ_i y_icj ≤ l_j − 1 + M (o_j + Σ_i Σ_k z_gik + n_g), where n_g counts the pairs of g that are not wanted.

        If enough want a closed programme, some member would be displaced. M counts the group.
        """
        j = m.programme[g]
        displaced = sum(m.displaced[g, i, k] for i, c in m.GROUP[g] for k in m.TOUCHED[i, c])
        unwanted = sum(1 - m.would_take[i, c, j] for i, c in m.GROUP[g] if (g, i, c) in m.PAIRED)
        wanting = sum(m.would_take[i, c, j] for i, c in m.GROUP[g])
        return wanting <= m.lower_quota[j] - 1 + len(m.GROUP[g]) * (m.opens[j] + displaced + unwanted)


def _groups(model: Model) -> None:
    model.GROUPS = pyo.Set(doc="g: the groups of applications that might open a closed programme")
    model.programme = pyo.Param(model.GROUPS, within=model.CLOSABLE, doc="the programme j of the group")
    model.CANDIDATES = pyo.Set(dimen=3, doc="(g, i, c): application c of i is in group g")
    model.PAIRED = pyo.Set(dimen=3, within=model.CANDIDATES, doc="the candidates that are pairs")
    model.GROUP = pyo.Set(
        model.GROUPS,
        dimen=2,
        initialize=lambda m: grouped((g, (i, c)) for g, i, c in m.CANDIDATES),
        doc="the applications of g",
    )
    model.SEATS = pyo.Set(
        dimen=3,
        initialize=lambda m: [(g, i, k) for g, i, c in m.CANDIDATES for k in m.TOUCHED[i, c]],
        doc="(g, i, k): as a member of g, i would count in quota k",
    )
    model.CONTESTED_LEVELS = pyo.Set(
        dimen=2,
        initialize=lambda m: [
            (k, s) for k in dict.fromkeys(k for _, _, k in m.SEATS) for s in range(1, m.top_level[k] + 1)
        ],
        doc="(k, s): the levels of those quotas",
    )
    model.AT_LEVEL = pyo.Set(
        model.CONTESTED_LEVELS,
        initialize=lambda m: (
            dict.fromkeys(m.CONTESTED_LEVELS, ())
            | grouped(((k, m.level[i, k]), i) for i, k in m.CLAIMS if (k, 1) in m.CONTESTED_LEVELS)
        ),
        doc="the applicants with level s at k",
    )


def _members(model: Model) -> None:
    model.JOINERS = pyo.Set(
        dimen=2, initialize=lambda m: [(g, i) for g, i, _ in m.CANDIDATES], doc="(g, i): i has an application in g"
    )
    model.member = pyo.Var(model.JOINERS, within=pyo.Binary, doc="m_gi: 1 only if i is a member of g")

    @model.Constraint(model.CANDIDATES)
    def members_want_it(m: Model, g: int, i: str, c: int) -> Any:
        """m_gi ≤ y_icj."""
        return m.member[g, i] <= m.would_take[i, c, m.programme[g]]

    @model.Constraint(model.JOINERS)
    def members_are_needed(m: Model, g: int, i: str) -> Any:
        """Σ_{h: s_hj > s_ij} y_hcj ≤ l_j − 1 + M(1 − m_gi). Too few want it who score better."""
        j = m.programme[g]
        better = sum(m.would_take[h, c, j] for h, c in m.GROUP[g] if m.level[h, j] > m.level[i, j])
        return better <= m.lower_quota[j] - 1 + len(m.GROUP[g]) * (1 - m.member[g, i])


def _displacement(model: Model) -> None:
    model.admitted_from = pyo.Var(
        model.CONTESTED_LEVELS, within=pyo.NonNegativeReals, doc="A_ks: those admitted to k with level s or better"
    )
    model.newcomer = pyo.Var(model.SEATS, within=pyo.Binary, doc="v_gik: 1 only if i is a member, and not yet in k")
    model.displaced = pyo.Var(model.SEATS, within=pyo.Binary, doc="z_gik: 1 only if k would not keep member i")

    def inside(m: Model, i: str, k: str) -> Any:
        return sum(m.admit[i, c] for c in m.ROUTES[i, k])

    def admitted_from(m: Model, k: str, s: int) -> Any:
        return m.admitted_from[k, s] if s <= m.top_level[k] else 0

    @model.Constraint(model.CONTESTED_LEVELS)
    def count_admitted_from(m: Model, k: str, s: int) -> Any:
        """A_ks = A_k,s+1 + Σ x_ic over the applications at level s, with A = 0 above the top."""
        return m.admitted_from[k, s] == admitted_from(m, k, s + 1) + sum(inside(m, i, k) for i in m.AT_LEVEL[k, s])

    @model.Constraint(model.SEATS)
    def newcomers_are_members(m: Model, g: int, i: str, k: str) -> Any:
        """v_gik ≤ m_gi."""
        return m.newcomer[g, i, k] <= m.member[g, i]

    @model.Constraint(model.SEATS)
    def newcomers_are_outside(m: Model, g: int, i: str, k: str) -> Any:
        """v_gik + Σ x_ic ≤ 1 over the applications that count in k. Each person counts once."""
        return m.newcomer[g, i, k] + inside(m, i, k) <= 1

    @model.Constraint(model.SEATS)
    def displaced_are_members(m: Model, g: int, i: str, k: str) -> Any:
        """z_gik ≤ m_gi."""
        return m.displaced[g, i, k] <= m.member[g, i]

    @model.Constraint(model.SEATS)
    def displaced_do_not_fit(m: Model, g: int, i: str, k: str) -> Any:
        """(u_k + 1) z_gik ≤ A_ks + Σ_{h: s_hk ≥ s} v_ghk at s = s_ik. More than fit score as well as i.

        Under Chilean ties as many as fit must score better, so the factor is the quota and the level is one higher.
        """
        s = m.level[i, k] + m.chilean
        rivals = sum(m.newcomer[g, h, k] for h, _ in m.GROUP[g] if (g, h, k) in m.SEATS and m.level[h, k] >= s)
        return (m.quota[k] + 1 - m.chilean) * m.displaced[g, i, k] <= admitted_from(m, k, s) + rivals
