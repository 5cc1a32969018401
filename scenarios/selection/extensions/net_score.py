"""Another objective for Model 1: the total score, less a point for each 1,000 of `cost`. It goes with 2008.yaml."""

from typing import Any

import pyomo.core as pyo


def extend(model: Any) -> None:
    if model.name != "MAX-SCORE":
        return
    model.cost = pyo.Param(model.APPLICANTS)
    model.del_component("highest_score")

    @model.Objective(sense=pyo.maximize)
    def net_score(m: Any) -> Any:
        return m.total_score - sum(m.cost[i] / 1000 * m.admit[i] for i in m.APPLICANTS)
