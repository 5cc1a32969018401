"""Every list has at least two colleges whose `region` is home. It goes with own-settings.yaml."""

from typing import Any

import pyomo.core as pyo


def extend(model: Any) -> None:
    model.region = pyo.Param(model.COLLEGES, within=pyo.Any)  # Filled from the column of that name.

    @model.Constraint()
    def two_near_home(m: Any) -> Any:
        near = [college for college in m.COLLEGES if m.region[college] == "home"]
        return sum(m.apply[way] for college in near for way in m.WAYS_TO[college]) >= 2
