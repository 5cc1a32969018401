"""The cost table's recursion without any rounding of fees or values, after Nemhauser and Ullmann.

In place of a cell for each budget, a layer keeps its Pareto pareto_set: the lists that no other beats in both cost and
value. That is slower than the table, so it decides only what the table cannot.
"""

import time
from collections.abc import Iterable
from decimal import Decimal
from operator import itemgetter

import numpy as np

from matricula.inputs.portfolio.fees import Units
from matricula.runners.portfolio.algorithms.dynamic_programming.cost_table import Grid, Steps
from matricula.runners.portfolio.data.valuation import Ints
from matricula.solvers.outcome import OutOfTime

MOST_LISTS = 500_000
LinkedWays = tuple[int, "LinkedWays"] | None
"""The last way taken, and those before it."""
Entry = tuple[int, Decimal, LinkedWays]
"""A list's cost, its value and its ways."""


class TooLargeError(Exception):
    """A search would need more memory than it may have."""


def best_list(
    grid: Grid,
    steps: Steps,
    numbers: Iterable[tuple[Decimal, Decimal]],
    fee: Units,
    budget: int,
    deadline: float,
) -> Ints | None:
    """The cheapest best list, or None if what is required does not fit. `numbers` are each step's f and t."""
    pareto_sets: dict[int, list[Entry]] = {grid.layers - 1: [(0, Decimal(0), None)]}
    before = pareto_sets
    for step, (way, (chance, utility)) in enumerate(zip(steps.ways.tolist(), numbers, strict=True)):
        if steps.opens[step]:
            before, pareto_sets = pareto_sets, {} if steps.required[step] else dict(pareto_sets)
        refused, gain, price, below = 1 - chance, chance * utility, int(fee[way]), grid.below[grid.kind[way]]
        for layer, pareto_set in before.items():
            if (target := below.item(layer)) >= 0:
                longer = [
                    (cost + price, refused * value + gain, (way, trail))
                    for cost, value, trail in pareto_set
                    if cost + price <= budget
                ]
                pareto_sets[target] = _unbeaten(pareto_sets.get(target, []) + longer)
        if sum(map(len, pareto_sets.values())) > MOST_LISTS:
            raise TooLargeError
        if time.monotonic() > deadline:
            raise OutOfTime
    entries = _unbeaten([entry for layer in sorted(pareto_sets, reverse=True) for entry in pareto_sets[layer]])
    return _ways(entries[-1][2]) if entries else None


def _unbeaten(entries: list[Entry]) -> list[Entry]:
    pareto_set: list[Entry] = []
    for entry in sorted(entries, key=itemgetter(0)):
        if not pareto_set or entry[1] > pareto_set[-1][1]:
            if pareto_set and entry[0] == pareto_set[-1][0]:
                pareto_set.pop()
            pareto_set.append(entry)
    return pareto_set


def _ways(trail: LinkedWays) -> Ints:
    ways = []
    while trail:
        way, trail = trail
        ways.append(way)
    return np.array(ways[::-1], dtype=np.int64)
