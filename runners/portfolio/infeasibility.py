"""Why no list meets a student's minimums and limit on the chance of no offer, and the nearest ways out."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from matricula.runners.portfolio.algorithms.commitments import cheapest_ways
from matricula.runners.portfolio.algorithms.list_search import NoListError, best_list
from matricula.runners.portfolio.data.choice import NO_LIMIT, CollegeChoice
from matricula.runners.portfolio.data.valuation import Ints
from matricula.solvers.outcome import OutOfTime

MOST_HALVINGS = 40


@dataclass(frozen=True)
class Conflict:
    """Each way out was tried, and gives a list. Those that time did not allow are missing."""

    student: str
    minimums: dict[int, int] = field(default_factory=dict)
    """By group, for those that must be lowered."""
    no_offer: Decimal | None = None
    """The least chance under those minimums, if it is above its limit."""
    limit: int | None = None
    budget: int | None = None
    """Either of these would do alone."""
    lifted: tuple[str, ...] = ()
    """Other keys whose removal would."""


def conflict(whole: CollegeChoice, deadline: float) -> Conflict:
    """The committed colleges must fit. Use it within `many_digits`."""
    choice, found = _for_any_offer(whole), Conflict(whole.student)

    def some_list(changed: CollegeChoice) -> Ints | None:
        try:
            return best_list(changed, deadline, any_will_do=True).chosen
        except NoListError:
            return None

    with contextlib.suppress(OutOfTime):
        minimums = _attainable_minimums(choice, some_list)
        lowered = {group: least for group, least in enumerate(minimums) if least < choice.group_minimums[group]}
        no_offer = _least_risk(replace(choice, group_minimums=minimums), some_list, deadline)
        found = replace(found, minimums=lowered, no_offer=no_offer)
        if choice.limit is not None:
            limit = _least(choice.limit, lambda most: some_list(replace(choice, limit=most)), len)
            found = replace(found, limit=limit)
        if choice.budget is not None:
            budget = _least(choice.budget, lambda most: some_list(replace(choice, budget=most)), choice.cost)
            found = replace(found, budget=budget)
        without = {
            "group_limits": replace(choice, group_limits=(NO_LIMIT,) * len(choice.group_limits)),
            "early_limit": replace(choice, early_limit=NO_LIMIT),
        }
        freed = (key for key, other in without.items() if len(other.caps) < len(choice.caps))
        found = replace(found, lifted=tuple(key for key in freed if some_list(without[key]) is not None))
    return found


def _for_any_offer(choice: CollegeChoice) -> CollegeChoice:
    """With every offer worth 1, the best list is the safest. The order is then free, so the likeliest go on top."""
    likeliest = np.zeros(choice.colleges)
    np.maximum.at(likeliest, choice.college, choice.stated_probability)
    ones = np.ones(len(choice.rows))
    alike = replace(choice, probability=choice.stated_probability, utility=ones, stated_utility=ones)
    alike = replace(alike, outside_utility=Decimal(0), risk_aversion=Decimal(0))
    return alike.only(np.lexsort((choice.college, likeliest[choice.college])))


def _attainable_minimums(choice: CollegeChoice, some_list: Callable[[CollegeChoice], Ints | None]) -> tuple[int, ...]:
    """Each group in turn gets as much of its minimum as the earlier ones leave room for."""
    unbound, minimums = replace(choice, no_offer_limit=None, correlation=0), [0] * len(choice.group_minimums)
    for group, wanted in enumerate(choice.group_minimums):
        minimums[group] = min(wanted, choice.most_applications, int(np.count_nonzero(choice.group == group)))
        while minimums[group] and some_list(replace(unbound, group_minimums=tuple(minimums))) is None:
            minimums[group] -= 1
    return tuple(minimums)


def _least_risk(
    choice: CollegeChoice, some_list: Callable[[CollegeChoice], Ints | None], deadline: float
) -> Decimal | None:
    if choice.no_offer_limit is None or some_list(choice) is not None:
        return None
    safest = best_list(replace(choice, no_offer_limit=None), deadline, [cheapest_ways(choice)])
    return choice.outlook(safest.chosen).no_offer


def _least(too_little: int, within: Callable[[int | None], Ints | None], used: Callable[[Ints], int]) -> int | None:
    """The least room in which there is a list, by halving. None if no room is enough."""
    if (chosen := within(None)) is None:
        return None
    enough = used(chosen)
    for _ in range(MOST_HALVINGS):
        if (middle := (too_little + enough) // 2) <= too_little:
            break
        if (chosen := within(middle)) is None:
            too_little = middle
        else:
            enough = used(chosen)
    return enough
