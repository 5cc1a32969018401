"""The nearest way out where there are no offers: the least budget, or how far each rule could go."""

import contextlib
from dataclasses import replace

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.algorithms.lagrangian_bound import judge
from matricula.runners.scholarship.data.aim import Reach
from matricula.runners.scholarship.data.menu import Menu
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats
from matricula.runners.scholarship.data.setting import Setting
from matricula.runners.scholarship.data.solved import (
    InConflict,
    LevelChoice,
    NoChoice,
    OverBudget,
    Smallest,
)
from matricula.runners.scholarship.formulation.class_range import most_from, reach_of
from matricula.runners.scholarship.solve.optimiser import Optimiser
from matricula.runners.scholarship.solve.rounding import rounded
from matricula.solvers.outcome import OutOfTime


def smallest_class(setting: Setting, reach: Reach, clock: Clock) -> Smallest | None:
    """None if the arithmetic fails. Raises OutOfTime."""
    goal = setting.for_target(reach.least)
    optimiser = Optimiser(goal, None, clock)
    optimiser.cheapest()
    if (judged := optimiser.best) is None:
        return None
    plan = judged.plan
    if setting.data.settings.round_to is None or np.array_equal(plan.offers, goal.response.least):
        return Smallest(judged, plan.offers, judged.is_proved)
    choice = rounded(setting.changed(budget=None), plan.offers, clock)
    if choice.offers is None:
        return None
    return Smallest(judged, choice.offers, choice.status == "optimal", choice.outcome)


def short_of_budget(setting: Setting, cheapest: Plan, budget: float) -> OverBudget | None:
    judged = judge(setting.changed(budget=None, goal="cost"), cheapest)
    if judged is None or not judged.is_proved or judged.bound <= budget:
        return None
    return OverBudget(setting, None, Smallest(judged, cheapest.offers, True))


def conflict_with_limits(setting: Setting, prices: Floats, clock: Clock) -> InConflict:
    found = InConflict(setting, prices)
    with contextlib.suppress(OutOfTime):
        found = replace(found, reach=reach_of(setting, setting.aim, clock, needs_proof=True))
        for row in np.flatnonzero(prices[1:]) + 1:
            if limit := most_from(int(row), setting, clock):
                found = replace(found, limits=(*found.limits, (setting.aim.rows[row], limit)))
    return found


def no_choice_of_levels(setting: Setting, menu: Menu, choice: LevelChoice, clock: Clock) -> NoChoice:
    """Looks for the budget that would do."""
    from matricula.runners.scholarship.formulation.levels import LevelsModel

    found = NoChoice(setting, choice)
    if setting.budget is not None:
        with contextlib.suppress(OutOfTime):
            cheapest = LevelsModel(setting.changed(budget=None, goal="cost"), menu, clock).choose()
            if cheapest.levels is not None:
                found = replace(found, cheapest=menu.offers(cheapest.levels), is_least=cheapest.status == "optimal")
    return found
