"""No cutoff while seats are free."""

from typing import Any

from matricula.models.matching.blocks.market import Model


def non_wasteful(model: Model) -> None:
    @model.Constraint(model.QUOTAS)
    def selective_only_if_full(m: Model, j: str) -> Any:
        """u_j f_j ≤ L_j. Only a full quota refuses anyone."""
        return m.quota[j] * m.selective[j] <= m.admitted[j]
