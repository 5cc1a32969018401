"""The second opinion on a direct method: every list is valued in decimals, for students who have few enough."""

import math
from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from operator import sub

import numpy as np

from matricula.inputs.portfolio.digits import many_digits
from matricula.runners.budget import Budget, Exhausted
from matricula.runners.clock import Clock
from matricula.runners.portfolio.data.choice import CollegeChoice
from matricula.runners.portfolio.data.valuation import Ints

MOST_WAYS = 100
WORK_TO_EXTEND, WORK_PER_LIST, WORK_PER_CORRELATED_LIST = 50, 1_000, 5_000


@many_digits()
def enumerated_optima(students: Iterable[CollegeChoice]) -> dict[str, Ints | None]:
    """By student, a best list as rows of the table of ways, or None if no list meets the rules.

    It ends with the first student for whom the work runs out. That takes under a second, so the clock plays no part.
    """
    budget, optima = Budget(0, Clock(0, math.inf)), dict[str, Ints | None]()
    for choice in (choice for choice in students if len(choice.rows) <= MOST_WAYS):
        try:
            lists = _within_limits(choice, budget)
        except Exhausted:
            break
        numbers = list(choice.exact_numbers(np.arange(len(choice.rows))))
        ranked = map(partial(np.array, dtype=np.int64), sorted(lists, key=partial(_value, choice, numbers))[::-1])
        optima[choice.student] = next((choice.rows[chosen] for chosen in ranked if choice.allows(chosen)), None)
    return optima


def _within_limits(choice: CollegeChoice, budget: Budget) -> list[list[int]]:
    """Every list that has the committed colleges, and keeps the budget and the limits on numbers."""
    uses = [choice.fee.tolist(), *(choice.mask(cap.members).tolist() for cap in choice.caps)]
    lists: list[tuple[list[int], list[int]]] = [([], [choice.spendable, *(cap.most for cap in choice.caps)])]
    colleges = [np.flatnonzero(choice.college == college).tolist() for college in np.unique(choice.college)]
    for ways in sorted(colleges, key=lambda ways: not choice.committed[ways[0]]):
        budget.spend(WORK_TO_EXTEND * len(lists) * len(ways))
        longer = []
        for way in ways:
            used = [each[way] for each in uses]
            longer += [([*taken, way], left) for taken, room in lists if min(left := list(map(sub, room, used))) >= 0]
        budget.spend(len(longer) * (WORK_PER_CORRELATED_LIST if choice.correlation else WORK_PER_LIST))
        lists = longer if choice.committed[ways[0]] else lists + longer
    return [sorted(taken) for taken, _ in lists]


def _value(choice: CollegeChoice, numbers: list[tuple[Decimal, Decimal]], ways: list[int]) -> Decimal:
    if choice.correlation:
        return choice.outlook(np.array(ways, dtype=np.int64)).value
    mean = square = Decimal(0)
    for chance, gain in (numbers[way] for way in ways):
        mean += chance * (gain - mean)
        square += chance * (gain * gain - square)
    return mean - choice.risk_aversion * (square - mean * mean)
