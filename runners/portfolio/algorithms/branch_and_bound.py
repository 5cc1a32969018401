"""Algorithm 2, with a stronger bound.

Problem 6's bound ignores that offers overlap, which stalls the search near 35 colleges. Here the bound is a continuous
knapsack on a tangent of the concave relaxation.
"""

import heapq
import itertools
import time
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from matricula.runners.portfolio.algorithms.concave_relaxation import Tangent, hazards
from matricula.runners.portfolio.algorithms.reduction import ReducedChoice
from matricula.runners.portfolio.data.choice import FoundList
from matricula.runners.portfolio.data.valuation import Floats, Mask, shares, valuation

STEPS_PER_NODE = 6
TOLERANCE = 1e-11
MOST_WAITING_BYTES = 1_000_000_000


class Node(NamedTuple):
    taken: Mask
    negotiable: Mask
    point: Floats


def knapsack(worth: Floats, weight: Floats, room: float) -> Floats:
    """The continuous optimum."""
    order = np.argsort(-worth / np.maximum(weight, 1e-30), kind="stable")
    before, share = np.cumsum(weight[order]) - weight[order], np.empty(len(worth))
    share[order] = np.clip((room - before + 1e-30) / np.maximum(weight[order], 1e-30), 0, 1)
    return share


def branch_and_bound(rest: ReducedChoice, deadline: float) -> FoundList:
    fee, limit = rest.fee, rest.most_applications
    hazard, rise = hazards(rest.probability), np.diff(rest.utility, prepend=0)
    best, best_value = np.zeros(len(fee), dtype=bool), 0.0

    def relax(taken: Mask, negotiable: Mask, point: Floats) -> tuple[float, Node]:
        nonlocal best, best_value
        money, places = rest.budget - int(fee[taken].sum()), limit - taken.sum()
        negotiable = negotiable & (fee <= money) & (places > 0)
        free, bound = np.flatnonzero(negotiable), np.inf
        point, prices = np.where(negotiable, point, taken), shares(fee[free], money)
        for _ in range(STEPS_PER_NODE):
            tangent = Tangent.at(point, hazard, rise)
            slope = tangent.slope[free]
            direction = np.zeros(len(fee))
            corners = knapsack(slope, prices, 1), knapsack(slope, np.ones(len(free)), places)
            direction[free] = min(corners, key=slope.dot) - point[free]
            climb = float(tangent.slope @ direction)
            bound = min(bound, tangent.height + climb)
            if bound <= best_value or not direction.any():
                break
            point = point + direction * tangent.stride(direction, climb)
        order = free[np.argsort(-point[free], kind="stable")][:places]
        rounded = taken.copy()
        rounded[order[np.cumsum(fee[order]) <= money]] = True
        if (value := valuation(rest.probability, rest.utility, rounded)) > best_value:
            best, best_value = rounded, value
        return bound, Node(taken, negotiable, point)

    arrivals = itertools.count()
    # A free application can only help, unless the limit is what stops the list.
    free_of_charge = (fee == 0) & (not rest.limit_binds)
    bound, root = relax(free_of_charge, ~free_of_charge, np.zeros(len(fee)))
    waiting = [(-bound, next(arrivals), root)]
    while waiting and -waiting[0][0] > best_value * (1 + TOLERANCE):
        is_late = time.monotonic() > deadline
        if is_late or len(waiting) * (1000 + 10 * len(fee)) > MOST_WAITING_BYTES:
            shortfall = -waiting[0][0] * (1 + TOLERANCE) - best_value
            return FoundList(np.flatnonzero(best), Decimal(shortfall), "time" if is_late else "memory")
        _, _, node = heapq.heappop(waiting)
        if node.negotiable.any():
            doubt = (node.point * (1 - node.point) + 1e-3) * rest.probability * rest.utility
            college = np.arange(len(fee)) == np.argmax(np.where(node.negotiable, doubt, -1))
            for taken in (node.taken | college, node.taken):
                bound, child = relax(taken, node.negotiable & ~college, node.point)
                if bound > best_value:
                    heapq.heappush(waiting, (-bound, next(arrivals), child))
    return FoundList(np.flatnonzero(best), Decimal(2 * TOLERANCE * best_value))
