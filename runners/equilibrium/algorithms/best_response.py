"""Best-response dynamics, for a school whose choice has no closed form."""

import math
from collections.abc import Callable

import numpy as np

from matricula.runners.equilibrium.algorithms.school import Floats, School

Chance = Callable[[int, Floats], float]
"""A student's, if they apply for certain and the others keep to the strategy."""


def best_responses(school: School, chance: Chance, start: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Students change their minds in turn, until none would or a strategy comes again. Gives it with its chances."""
    applies, seen = start.copy(), set[bytes]()
    least_gain = tolerance / math.sqrt(len(applies))  # If nobody gains more, the residual is within the tolerance.
    while True:
        chances = school.admission(applies)
        is_discontent = (chances - school.safety) * (1 - 2 * applies) > least_gain
        if not is_discontent.any() or applies.tobytes() in seen:
            return applies, chances
        seen.add(applies.tobytes())
        keenest_first = np.argsort(school.safety - chances, kind="stable")
        for student in keenest_first[is_discontent[keenest_first]].tolist():
            if (chance(student, applies) - school.safety[student]) * (1 - 2 * applies[student]) > least_gain:
                applies[student] = 1 - applies[student]
