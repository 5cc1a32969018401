"""Kapur's Algorithm 1 as the paper gives it, with each of its two stores. Both return the portfolio's value."""

from matricula.runners.kernels import inner_kernel, kernel
from matricula.runners.portfolio.data.choice import CollegeChoice
from matricula.runners.portfolio.data.valuation import Floats


def with_array(choice: CollegeChoice) -> float:
    return _take_best(choice.probability.copy(), choice.utility.copy(), choice.limit or 0, False)


def with_heap(choice: CollegeChoice) -> float:
    return _take_best(choice.probability.copy(), choice.utility.copy(), choice.limit or 0, True)


@kernel
def _take_best(chance: Floats, utility: Floats, limit: int, is_heap: bool) -> float:
    """The first `size` entries are the colleges that are left."""
    size, value = len(chance), 0.0
    for _ in range(limit):
        best = 0
        if is_heap:
            _heapify(chance, utility, size)
        else:
            most = 0.0
            for college in range(size):
                if chance[college] * utility[college] > most:
                    best, most = college, chance[college] * utility[college]
        best_chance, best_utility = chance[best], utility[best]
        value += best_chance * best_utility
        size -= 1
        chance[best], utility[best] = chance[size], utility[size]
        for college in range(size):
            utility[college] -= best_chance * min(utility[college], best_utility)
    return value


@inner_kernel
def _heapify(chance: Floats, utility: Floats, size: int) -> None:
    """Into a binary heap with the greatest chance × utility first."""
    for start in range(size // 2 - 1, -1, -1):
        parent = start
        while 2 * parent + 1 < size:
            child = 2 * parent + 1
            if child + 1 < size and chance[child + 1] * utility[child + 1] > chance[child] * utility[child]:
                child += 1
            if chance[parent] * utility[parent] >= chance[child] * utility[child]:
                break
            chance[parent], chance[child] = chance[child], chance[parent]
            utility[parent], utility[child] = utility[child], utility[parent]
            parent = child
