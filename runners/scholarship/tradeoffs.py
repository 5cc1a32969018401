"""The paper's curves: the least cost against T, α, β and the loan limit, each with the others held."""

from dataclasses import replace

import numpy as np
import polars as pl

from matricula.inputs.scholarship import Admits
from matricula.inputs.scholarship.admits import top_group_size
from matricula.runners.clock import Clock
from matricula.runners.scholarship.pricing import cheapest_cost
from matricula.runners.scholarship.response import Aim, Response

POINTS = 11


def tradeoffs(data: Admits, response: Response, aim: Aim, clock: Clock) -> pl.DataFrame:
    """The cost is blank where the target cannot be met. The table stops short if time runs out."""
    settings, most = data.settings, aim.reachable(response)[1]
    least = max(aim.reachable(response)[0], min(most, float(response.chance(response.least).sum())))
    cases = [
        ("target_yield", target, response, replace(aim, target=target))
        for target in np.linspace(least, most, 2 * POINTS - 1)
    ]
    if aim.top_share_of_yield:
        standing = data.frame.select(pl.struct("quality_rank", "admit").rank("ordinal")).to_series().to_numpy()
        for share in _around(settings.top_share or 0):
            cases.append(
                ("top_share", share, response, replace(aim, top=standing <= top_group_size(share, len(standing))))
            )
    if aim.top.any() and aim.target:
        highest = min(1.0, response.chance(response.most)[aim.top].sum() / aim.target)
        cases += [
            ("top_yield_share", share, response, replace(aim, top_share_of_yield=share))
            for share in np.linspace(highest / 2, highest, POINTS)
        ]
    for limit in np.linspace(0, response.full_aid.max(), POINTS):
        cases.append(("loan_limit", limit, response.under(limit), replace(aim, is_minimum=True)))
    rows = [(name, float(value), cheapest_cost(curve, own)) for name, value, curve, own in cases if clock.left > 0]
    return pl.DataFrame(
        rows, schema={"parameter": pl.String, "value": pl.Float64, "expected_cost": pl.Float64}, orient="row"
    )


def _around(share: float) -> list[float]:
    return sorted({min(1.0, round(share * (0.5 + step / 10), 6)) for step in range(POINTS)})
