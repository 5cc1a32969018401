"""The order in which to make the applications of a list."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matricula.runners.portfolio.data.choice import CollegeChoice
from matricula.runners.portfolio.data.correlation import Standings, TooManyStandingsError
from matricula.runners.portfolio.data.valuation import Ints, eliminate, eliminate_all

WIDE_RANGE, LONGEST_USUAL_LIST, MOST_ORDERED_EXACTLY = 1e6, 10, 300
Table = NDArray[Any]
"""Of floats or of decimals."""


def has_wide_range(choice: CollegeChoice) -> bool:
    """Whether the highest utility dwarfs the lowest, or their differences, so that floats would swallow those."""
    utility, stated = choice.utility[choice.probability > 0], choice.stated_utility[choice.probability > 0]
    return bool(len(utility)) and bool(utility.max() > WIDE_RANGE * min(utility.min(), np.ptp(stated) or np.inf))


def priorities(choice: CollegeChoice, chosen: Ints) -> Ints:
    """Committed colleges, then the early ones, then the others in the order of greatest gain in expected utility."""
    first = np.concatenate([np.flatnonzero(choice.committed[chosen])[::-1], np.flatnonzero(choice.early[chosen])[::-1]])
    others = np.setdiff1d(np.arange(len(chosen)), first)
    if len(chosen) <= MOST_ORDERED_EXACTLY and (numbers := _numbers_to_order_by(choice, chosen)):
        return np.argsort(_greedy_order(*numbers, first.tolist(), others.tolist())) + 1
    from matricula.runners.portfolio.algorithms.greedy import priority_order

    probability = choice.probability[chosen]
    utility = eliminate_all(probability, choice.utility[chosen], first)
    return np.argsort(np.concatenate([first, others[priority_order(probability[others], utility[others])[0]]])) + 1


def _numbers_to_order_by(choice: CollegeChoice, chosen: Ints) -> tuple[Table, Table, Table] | None:
    """Chances and utilities by way and standing, and the standings' weights. None where the quick order is right."""
    if choice.correlation and len(chosen):
        with contextlib.suppress(TooManyStandingsError):
            standings = Standings.of(choice.probability[chosen], choice.correlation, len(chosen))
            utility = np.broadcast_to(choice.utility[chosen, None], standings.admitted.shape)
            return standings.admitted, utility, standings.weights
    if len(chosen) <= LONGEST_USUAL_LIST or has_wide_range(choice):
        decimals = np.array(list(choice.exact_numbers(chosen)), dtype=object).reshape(-1, 2)
        return decimals[:, :1], decimals[:, 1:], np.ones(1, dtype=object)
    return None


def _greedy_order(probability: Table, utility: Table, weights: Table, first: list[int], others: list[int]) -> list[int]:
    """Algorithm 1, at each standing."""
    order: list[int] = []
    for place in range(len(probability)):
        if place < len(first):
            order.append(first[place])
        else:
            order.append(others.pop(int(np.argmax((probability[others] * utility[others]) @ weights))))
        utility = eliminate(probability, utility, order[-1])
    return order
