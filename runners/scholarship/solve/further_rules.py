"""The best unrounded offers with targets, a most_yield or a goal of revenue. The search goes first here."""

import contextlib
from dataclasses import replace

import numpy as np

from matricula.runners.scholarship.algorithms.dual_newton import Conflict
from matricula.runners.scholarship.algorithms.lagrangian_bound import general_money, is_allowed
from matricula.runners.scholarship.algorithms.price_search import PriceSearch, largest_at_any_cost
from matricula.runners.scholarship.data.methods import asks_for_a_solver
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.solved import InConflict, OverBudget
from matricula.runners.scholarship.formulation.class_range import reach_of
from matricula.runners.scholarship.infeasibility import conflict_with_limits, short_of_budget
from matricula.runners.scholarship.solve.optimiser import Optimiser


def search_with_further_rules(optimiser: Optimiser) -> InConflict | OverBudget | None:
    """Gives the optimiser its plans, unless it is proved that there are none. Raises OutOfTime."""
    setting, clock = optimiser.setting, optimiser.clock
    search = PriceSearch(setting.response, setting.aim, clock, setting.funds, setting.is_open)
    with clock.stage("search", "Searching for the prices"):
        try:
            cheapest = search.cheapest()
        except Conflict as conflict:
            return conflict_with_limits(setting, search.smallest_conflict(conflict.prices), clock)
        if setting.budget is not None and general_money(setting, cheapest.offers) > setting.budget:
            return short_of_budget(setting, cheapest, setting.budget)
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
