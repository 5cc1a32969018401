"""OFFERS-BUDGET: the largest class that a budget pays for, under the constraints of model (3.1)."""

from typing import Any

import pyomo.core as pyo

from matricula.models.scholarship import blocks

model = pyo.AbstractModel(name="OFFERS-BUDGET")

blocks.admits(model)
blocks.any_response(model)
blocks.targets(model)
blocks.funded_admits(model)
blocks.budget(model)


@model.Objective(sense=pyo.maximize)
def expected_yield(m: Any) -> Any:
    """max Σ f_i. Where that leaves a choice, the runner takes the least general money, and then the least total."""
    return sum(m.enrols.values())
