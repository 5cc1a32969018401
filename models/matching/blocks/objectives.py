"""What the formulations optimise."""

from typing import Any

import pyomo.environ as pyo

from matricula.models.matching.blocks.market import Model


def side(model: Model) -> None:
    model.side = pyo.Param(within={1, -1}, default=1, doc="1 for the applicants' optimum, −1 for the programmes'")


def min_rank(model: Model) -> None:
    side(model)

    @model.Objective(sense=pyo.minimize)
    def total_rank(m: Model) -> Any:
        """min Σ r_ij x_ij, times the side."""
        return m.side * sum(m.rank[i, j] * m.admit[i, j] for i, j in m.APPLICATIONS)


def max_size_min_rank(model: Model) -> None:
    side(model)
    model.big_k = pyo.Param(initialize=lambda m: max(m.rank.values(), default=0) + 1, doc="K: above every rank")

    @model.Objective(sense=pyo.maximize)
    def size_and_rank(m: Model) -> Any:
        """max Σ (K − r_ij) x_ij, times the side."""
        return m.side * sum((m.big_k - m.rank[i, j]) * m.admit[i, j] for i, j in m.APPLICATIONS)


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
