"""What is worked out beside the offers: the cost of one more student and of rounding, and the paper's curves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from matricula.inputs.scholarship.admits import top_group_size
from matricula.runners.clock import Clock
from matricula.runners.scholarship.algorithms.price_search import cheapest_for
from matricula.runners.scholarship.data.aim import Aim
from matricula.runners.scholarship.data.funds import Funds
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats, Response
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import Analyses
from matricula.runners.scholarship.formulation.class_range import reach_of
from matricula.solvers.outcome import OutOfTime

POINTS = 11
COLUMNS = {"parameter": pl.String, "value": pl.Float64, "expected_cost": pl.Float64}


def analyse(setting: Setting, unrounded: Plan, offers: Floats, clock: Clock) -> Analyses:
    """What there is no time for is left out."""
    aim, rows, marginal, rounding, is_complete = setting.aim_of(unrounded.offers), [], None, None, False
    try:
        if setting.data.settings.round_to:
            rounding = extra_cost(setting, unrounded.offers, offers, Funds.none(len(offers)), clock)
        if setting.seeks != "revenue":
            marginal = _marginal_cost(setting, aim, clock)
        for row in _tradeoffs(setting, aim, clock):
            rows.append(row)
        is_complete = True
    except OutOfTime:
        pass
    return Analyses(marginal, rounding, pl.DataFrame(rows, schema=COLUMNS, orient="row"), is_complete)


def extra_cost(setting: Setting, best: Floats, offers: Floats, funds: Funds, clock: Clock) -> float | None:
    """The general money that some offers need beyond the best, or the revenue that they lose. Raises OutOfTime.

    For a budget the class changes, so they are set against the cheapest offers for their own class.
    """
    response = setting.response
    if setting.seeks == "revenue":
        return setting.net_revenue(best) - setting.net_revenue(offers)
    if setting.seeks == "class":
        if (plan := cheapest_for(response, setting.aim_of(offers), clock, funds)) is None:
            return None
        best = plan.offers
    return funds.general_money(response.costs(offers)) - funds.general_money(response.costs(best))


def _marginal_cost(setting: Setting, aim: Aim, clock: Clock) -> float | None:
    """The slope of the general money just above the target. None if no larger class can be had."""
    response, funds = setting.response, setting.funds
    above = replace(aim, target=aim.target + 1e-9 * (aim.target or response.enrolments(response.most) or 1))
    if (larger := cheapest_for(response, above, clock, funds)) is None:
        return None
    slope = aim.slope(larger.prices)
    is_general = abs(slope) > 1e3 * larger.tie * response.full_aid.max()
    return slope if is_general or not funds.names else 0.0


def _tradeoffs(setting: Setting, aim: Aim, clock: Clock) -> Iterator[tuple[str, float, float | None]]:
    """The least cost against T, α, β and the loan limit, each with the others held. None where it is out of reach."""
    response, data = setting.response, setting.data
    last: Plan | None = None

    def least_cost(changed: Aim, curves: Response = response) -> float | None:
        nonlocal last
        plan = last = (last and cheapest_for(curves, changed, clock, near=last)) or cheapest_for(curves, changed, clock)
        return None if plan is None else curves.cost(plan.offers)

    if reach := reach_of(setting, aim, clock):
        least = max(reach.least, min(reach.most, response.enrolments(response.least)))
        for target in np.linspace(least, reach.most, 2 * POINTS - 1).tolist():
            yield "target_yield", target, least_cost(replace(aim, target=target))
    if aim.top_share_of_yield:
        standing = data.frame.select(pl.struct("quality_rank", "admit").rank("ordinal")).to_series().to_numpy()
        for share in _around(data.settings.top_share or 0):
            top = standing <= top_group_size(share, len(standing))
            yield "top_share", share, least_cost(replace(aim, top=top))
    if aim.top.any() and aim.target:
        highest = min(1.0, float(response.chance(response.most)[aim.top].sum()) / aim.target)
        for share in np.linspace(highest / 2, highest, POINTS).tolist():
            yield "top_yield_share", share, least_cost(replace(aim, top_share_of_yield=share))
    for limit in np.linspace(0, response.unmet.max(), POINTS * bool(data.frame["has_need"].any())).tolist():
        limited = setting.unlimited.under(limit)
        is_possible = not setting.changed(loan_limit=limit).loans_too_large.any()
        yield "loan_limit", limit, least_cost(replace(aim, is_minimum=True), limited) if is_possible else None


def _around(share: float) -> list[float]:
    return sorted({min(1.0, round(share * (0.5 + step / 10), 6)) for step in range(POINTS)})
