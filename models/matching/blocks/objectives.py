"""What the formulations optimise."""

from typing import Any

import pyomo.core as pyo

from matricula.models.matching.blocks.market import Model


def side(model: Model) -> None:
    model.side = pyo.Param(within={1, -1}, default=1, doc="σ: 1 for the applicants' optimum, −1 for the programmes'")


def min_rank(model: Model) -> None:
    side(model)

    @model.Objective(sense=pyo.minimize)
    def total_rank(m: Model) -> Any:
        """min σ Σ r_ij x_ij."""
        return m.side * sum(m.rank[i, j] * m.admit[i, j] for i, j in m.APPLICATIONS)


def max_size_min_rank(model: Model) -> None:
    side(model)
    model.big_k = pyo.Param(initialize=lambda m: max(m.rank.values(), default=0) + 1, doc="K: above every rank")

    @model.Objective(sense=pyo.maximize)
    def size_and_rank(m: Model) -> Any:
        """max σ Σ (K − r_ij) x_ij."""
        return m.side * sum((m.big_k - m.rank[i, j]) * m.admit[i, j] for i, j in m.APPLICATIONS)


def size_then_rank(model: Model) -> None:
    """With special features MSMR's sum can trade a place for better ranks, so size must come strictly first."""
    side(model)

    @model.Expression()
    def placed(m: Model) -> Any:
        """Σ x_ic: it counts first."""
        return sum(m.admit[i, c] for i, c in m.APPLICATIONS)

    @model.Expression()
    def total_rank(m: Model) -> Any:
        """Σ r_ic x_ic: it decides among equals."""
        return sum(m.rank[i, c] * m.admit[i, c] for i, c in m.APPLICATIONS)

    @model.Objective(sense=pyo.maximize)
    def size_before_rank(m: Model) -> Any:
        """max σ (W Σ x_ic − Σ r_ic x_ic). With W above any total rank, size comes strictly first."""
        weight = 1 + sum(max(m.rank[i, c] for c in m.CHOICES[i]) for i in m.APPLICANTS)
        return m.side * (weight * m.placed - m.total_rank)


def min_cutoffs(model: Model) -> None:
    @model.Objective(sense=pyo.minimize)
    def total_cutoff(m: Model) -> Any:
        """min Σ t_j."""
        return sum(m.cutoff[j] for j in m.QUOTAS)


def max_passing_levels(model: Model) -> None:
    @model.Objective(sense=pyo.maximize)
    def levels_passing(m: Model) -> Any:
        """max Σ b_jk."""
        return sum(m.passes[j, k] for j, k in m.LEVELS)
