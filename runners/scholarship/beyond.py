"""The best unrounded offers with targets, a most_yield or a goal of revenue. The search goes first here."""

import contextlib
from dataclasses import replace

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.ascent import Conflict
from matricula.runners.scholarship.limits import most_from, reach_of
from matricula.runners.scholarship.optimum import Optimiser
from matricula.runners.scholarship.plan import Plan
from matricula.runners.scholarship.proof import general_money, is_allowed, judge
from matricula.runners.scholarship.response import Floats
from matricula.runners.scholarship.row_search import PriceSearch, largest_at_any_cost
from matricula.runners.scholarship.setting import Setting, asks_for_a_solver
from matricula.runners.scholarship.solved import InConflict, OverBudget, Smallest
from matricula.solvers.outcome import OutOfTime


def search_beyond(optimiser: Optimiser) -> InConflict | OverBudget | None:
    """Gives the optimiser its plans, unless it is proved that there are none. Raises OutOfTime."""
    setting, clock = optimiser.setting, optimiser.clock
    search = PriceSearch(setting.response, setting.aim, clock, setting.funds, setting.is_open)
    with clock.stage("search", "Searching for the prices"):
        try:
            cheapest = search.cheapest()
        except Conflict as conflict:
            return _in_conflict(setting, search.smallest_conflict(conflict.prices), clock)
        if setting.budget is not None and general_money(setting, cheapest.offers) > setting.budget:
            return _over_budget(setting, cheapest, setting.budget)
        with contextlib.suppress(Conflict):  # The cheapest offers missed a row by a hair, and nothing is proved.
            _seek_the_goal(optimiser, search, cheapest)
    if asks_for_a_solver(setting.data) or not (optimiser.best and optimiser.best.is_proved):
        optimiser.run_solver()
    return None


def _seek_the_goal(optimiser: Optimiser, search: PriceSearch, cheapest: Plan) -> None:
    setting, clock = optimiser.setting, optimiser.clock
    if setting.seeks == "cost":
        optimiser.consider_cheapest(search, cheapest)
        return
    unpriced = Plan(cheapest.offers, 0 * cheapest.prices, np.ones(len(setting.funds.names)))
    optimiser.consider(replace(unpriced, tie=1.0) if setting.seeks == "revenue" else unpriced)
    if setting.seeks == "revenue":
        optimiser.consider(search.richest(setting.tuition, setting.budget))
        return
    assert setting.budget is not None
    reach = reach_of(setting, setting.aim, clock)
    largest = reach and largest_at_any_cost(setting.response, setting.aim, reach.most, clock, setting.funds)
    optimiser.consider(largest if largest and is_allowed(setting, largest.offers) else search.largest(setting.budget))


def _over_budget(setting: Setting, cheapest: Plan, budget: float) -> OverBudget | None:
    standing = judge(setting.changed(budget=None, goal="cost"), cheapest)
    if standing is None or not standing.is_proved or standing.floor <= budget:
        return None
    return OverBudget(setting, None, Smallest(standing, cheapest.offers, True))


def _in_conflict(setting: Setting, prices: Floats, clock: Clock) -> InConflict:
    found = InConflict(setting, prices)
    with contextlib.suppress(OutOfTime):
        found = replace(found, reach=reach_of(setting, setting.aim, clock, needs_proof=True))
        for row in np.flatnonzero(prices[1:]) + 1:
            if limit := most_from(int(row), setting, clock):
                found = replace(found, limits=(*found.limits, (setting.aim.rows[row], limit)))
    return found
