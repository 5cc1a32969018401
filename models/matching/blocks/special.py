"""What the special features add: an application c touches several quotas, and a programme can close."""

from typing import Any

import pyomo.core as pyo

from matricula.models.matching.blocks.market import Model, Scope, applications, grouped, scores


def general_market(model: Model) -> None:
    applications(model)
    scores(model)
    model.TOUCHES = pyo.Set(dimen=3, doc="(i, c, j): application c of i counts in quota j")
    model.TOUCHED = pyo.Set(
        model.APPLICATIONS,
        initialize=lambda m: dict.fromkeys(m.APPLICATIONS, ()) | grouped(((i, c), j) for i, c, j in m.TOUCHES),
        doc="Q_ic: the quotas in which an application counts",
    )
    model.ROUTES = pyo.Set(
        model.CLAIMS,
        initialize=lambda m: grouped(((i, j), c) for i, c, j in m.TOUCHES),
        doc="the applications of i that count in j",
    )

    @model.Expression(model.QUOTAS)
    def admitted(m: Model, j: str) -> Any:
        """L_j = Σ x_ic over the applications that count in j."""
        return sum(m.admit[i, c] for i in m.CLAIMANTS[j] for c in m.ROUTES[i, j])


def tie_policies(model: Model) -> tuple[Scope, Scope]:
    """Return the Hungarian scope and the Chilean one. A lottery is Hungarian, on levels that it has made strict."""
    model.chilean = pyo.Param(within=pyo.Binary, default=0, doc="1 under Chilean ties")
    model.HUNGARIAN_QUOTAS = pyo.Set(initialize=lambda m: [] if m.chilean else m.QUOTAS, doc="QUOTAS, or empty")
    model.HUNGARIAN_CLAIMS = pyo.Set(
        dimen=2, initialize=lambda m: [] if m.chilean else m.CLAIMS, doc="CLAIMS, or empty"
    )
    model.CHILEAN_QUOTAS = pyo.Set(initialize=lambda m: m.QUOTAS if m.chilean else [], doc="QUOTAS, or empty")
    model.CHILEAN_CLAIMS = pyo.Set(dimen=2, initialize=lambda m: m.CLAIMS if m.chilean else [], doc="CLAIMS, or empty")
    return Scope(model.HUNGARIAN_QUOTAS, model.HUNGARIAN_CLAIMS), Scope(model.CHILEAN_QUOTAS, model.CHILEAN_CLAIMS)


def first_passing_application(model: Model) -> None:
    model.clears = pyo.Var(model.APPLICATIONS, within=pyo.Binary, doc="p_ic: 1 if c passes at all its quotas")

    @model.Constraint(model.TOUCHES)
    def clears_needs_every_quota(m: Model, i: str, c: int, j: str) -> Any:
        """p_ic ≤ b_j,s_ij for each j in Q_ic."""
        return m.clears[i, c] <= m.passes[j, m.level[i, j]]

    @model.Constraint(model.APPLICATIONS)
    def every_quota_clears(m: Model, i: str, c: int) -> Any:
        """p_ic ≥ 1 − Σ_{j in Q_ic} (1 − b_j,s_ij)."""
        return m.clears[i, c] >= 1 - sum(1 - m.passes[j, m.level[i, j]] for j in m.TOUCHED[i, c])

    @model.Constraint(model.APPLICATIONS)
    def admitted_clear(m: Model, i: str, c: int) -> Any:
        """x_ic ≤ p_ic. Whoever is admitted passes."""
        return m.admit[i, c] <= m.clears[i, c]

    @model.Constraint(model.APPLICATIONS)
    def clearing_are_placed(m: Model, i: str, c: int) -> Any:
        """p_ic ≤ P_ic. Whoever passes at c has c or better."""
        return m.clears[i, c] <= m.placed_here_or_better[i, c]


def lower_quotas(model: Model) -> None:
    model.lower_quota = pyo.Param(model.QUOTAS, default=0, doc="l_j: the fewest admitted with which j opens")
    model.CLOSABLE = pyo.Set(within=model.QUOTAS, doc="the programmes that may close")
    model.opens = pyo.Var(
        model.QUOTAS,
        within=pyo.Binary,
        bounds=lambda m, j: (int(j not in m.CLOSABLE), 1),
        doc="o_j: 1 if j is open, as it must be unless it may close",
    )

    @model.Expression(model.QUOTAS)
    def selective(m: Model, j: str) -> Any:
        """f_j = o_j − b_j1: 1 if j is open and some level fails."""
        return m.opens[j] - m.passes[j, 1]

    @model.Constraint(model.CLOSABLE)
    def closed_passes_nobody(m: Model, j: str) -> Any:
        """b_jk ≤ o_j at the top level k."""
        return m.passes[j, m.top_level[j]] <= m.opens[j]

    @model.Constraint(model.QUOTAS)
    def open_reaches_lower_quota(m: Model, j: str) -> Any:
        """l_j o_j ≤ L_j."""
        return m.lower_quota[j] * m.opens[j] <= m.admitted[j] if m.lower_quota[j] else pyo.Constraint.Skip


def wanting(model: Model) -> None:
    """Who is kept from an application by one quota alone. Hungarian ties ask that of every quota, and closures do."""
    model.WANTABLE = pyo.Set(
        dimen=3,
        initialize=lambda m: [(i, c, j) for i, c, j in m.TOUCHES if not m.chilean or j in m.CLOSABLE],
        doc="TOUCHES; under Chilean ties, only those of programmes that may close",
    )
    model.OTHER_QUOTAS = pyo.Set(
        dimen=4,
        initialize=lambda m: [(i, c, j, k) for i, c, j in m.WANTABLE for k in m.TOUCHED[i, c] if k != j],
        doc="(i, c, j, k): k is another quota of application c",
    )
    model.would_take = pyo.Var(model.WANTABLE, within=pyo.Binary, doc="y_icj: 1 if only j keeps i from c")

    @model.Constraint(model.WANTABLE)
    def would_take_if_refused(m: Model, i: str, c: int, j: str) -> Any:
        """y_icj + P_ic ≤ 1."""
        return m.would_take[i, c, j] + m.placed_here_or_better[i, c] <= 1

    @model.Constraint(model.OTHER_QUOTAS)
    def would_take_passes_elsewhere(m: Model, i: str, c: int, j: str, k: str) -> Any:
        """y_icj ≤ b_k,s_ik."""
        return m.would_take[i, c, j] <= m.passes[k, m.level[i, k]]

    @model.Constraint(model.WANTABLE)
    def refused_would_take(m: Model, i: str, c: int, j: str) -> Any:
        """y_icj ≥ 1 − P_ic − Σ_{k in Q_ic, k ≠ j} (1 − b_k,s_ik), if j may close. Nobody who wants it is overlooked."""
        if j not in m.CLOSABLE:
            return pyo.Constraint.Skip
        stopped_elsewhere = sum(1 - m.passes[k, m.level[i, k]] for k in m.TOUCHED[i, c] if k != j)
        return m.would_take[i, c, j] >= 1 - m.placed_here_or_better[i, c] - stopped_elsewhere


def next_in_line_want_the_quota(model: Model, scope: Scope) -> None:
    @model.Constraint(scope.claims)
    def next_in_line_want_it(m: Model, i: str, j: str) -> Any:
        """d_ij ≤ Σ_c y_icj. Only those who want the quota count."""
        return m.next_in_line[i, j] <= sum(m.would_take[i, c, j] for c in m.ROUTES[i, j])


def last_group_is_in_the_quota(model: Model, scope: Scope) -> None:
    @model.Constraint(scope.claims)
    def at_cutoff_are_admitted(m: Model, i: str, j: str) -> Any:
        """e_ij ≤ Σ x_ic over the applications that count in j."""
        return m.at_cutoff[i, j] <= sum(m.admit[i, c] for c in m.ROUTES[i, j])

    @model.Constraint(scope.quotas)
    def no_seats_pass_nobody(m: Model, j: str) -> Any:
        """b_jk ≤ 0 at the top level k, if u_j = 0. L_j = 0 leaves the cutoff free, and other quotas depend on it."""
        return m.passes[j, m.top_level[j]] <= 0 if m.quota[j] == 0 else pyo.Constraint.Skip


def known_bounds(model: Model) -> None:
    model.MUST_FAIL = pyo.Set(within=model.LEVELS, doc="(j, k): level k is known to fail; empty in a whole model")
    model.MUST_PASS = pyo.Set(within=model.LEVELS, doc="(j, k): level k is known to pass if j is open; likewise")

    @model.Constraint(model.MUST_FAIL)
    def known_to_fail(m: Model, j: str, k: int) -> Any:
        """b_jk ≤ 0."""
        return m.passes[j, k] <= 0

    @model.Constraint(model.MUST_PASS)
    def known_to_pass(m: Model, j: str, k: int) -> Any:
        """o_j ≤ b_jk."""
        return m.opens[j] <= m.passes[j, k]
