"""No cutoff while seats are free."""

from typing import Any

from matricula.models.matching.blocks.market import Model, Scope, everywhere


def non_wasteful(model: Model, scope: Scope | None = None) -> None:
    @model.Constraint((scope or everywhere(model)).quotas)
    def selective_only_if_full(m: Model, j: str) -> Any:
        """u_j f_j ≤ L_j. Only a full quota refuses anyone."""
        return m.quota[j] * m.selective[j] <= m.admitted[j]
