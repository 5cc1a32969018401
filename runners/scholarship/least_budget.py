"""The least budget that keeps the loan limit and the top group's share."""

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.aim import Reach
from matricula.runners.scholarship.optimum import Optimiser
from matricula.runners.scholarship.rounding import rounded
from matricula.runners.scholarship.setting import Setting
from matricula.runners.scholarship.solved import Smallest


def smallest_class(setting: Setting, reach: Reach, clock: Clock) -> Smallest | None:
    """None if the arithmetic fails. Raises OutOfTime."""
    goal = setting.for_target(reach.least)
    optimiser = Optimiser(goal, None, clock)
    optimiser.cheapest()
    if (standing := optimiser.best) is None:
        return None
    plan = standing.plan
    if setting.data.settings.round_to is None or np.array_equal(plan.offers, goal.response.least):
        return Smallest(standing, plan.offers, standing.is_proved)
    choice = rounded(setting.changed(budget=None), plan.offers, clock)
    if choice.offers is None:
        return None
    return Smallest(standing, choice.offers, choice.status == "optimal", choice.outcome)
