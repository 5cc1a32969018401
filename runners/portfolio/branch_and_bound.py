"""Algorithm 2, with a stronger bound.

Problem 6's bound ignores that offers overlap, which stalls the search near 35 colleges. With w_j = −log(1 − f_j), the
valuation is Σ_k (t_k − t_k−1)(1 − exp(−Σ_{j ≥ k} w_j x_j)). That is concave in x, so any tangent plane lies above
it, and a continuous knapsack on the tangent gives a bound. Frank–Wolfe steps move the point of tangency.
"""

import heapq
import itertools
import time
from typing import NamedTuple

import numpy as np

from matricula.runners.portfolio.choice import Choice, Found
from matricula.runners.portfolio.valuation import Floats, Mask, valuation

STEPS_PER_NODE = 6
TOLERANCE = 1e-11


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


def branch_and_bound(choice: Choice, deadline: float) -> Found:
    """For a plain choice without committed colleges."""
    fee, limit = choice.fee, choice.most_applications()
    hazard, rise = -np.log(np.maximum(1 - choice.probability, 1e-15)), np.diff(choice.utility, prepend=0)
    best, best_value = np.zeros(len(fee), dtype=bool), 0.0

    def relax(taken: Mask, negotiable: Mask, point: Floats) -> tuple[float, Node]:
        nonlocal best, best_value
        money, places = choice.budget - fee[taken].sum(), limit - taken.sum()
        negotiable = negotiable & (fee <= money) & (places > 0)
        free, bound = np.flatnonzero(negotiable), np.inf
        point = np.where(negotiable, point, taken)
        for _ in range(STEPS_PER_NODE):
            missed = rise * np.exp(-_from_the_top(hazard * point))
            slope = hazard * np.cumsum(missed)
            corners = knapsack(slope[free], fee[free] / 1.0, money), knapsack(slope[free], np.ones(len(free)), places)
            direction = np.zeros(len(fee))
            direction[free] = min(corners, key=slope[free].dot) - point[free]
            bound = min(bound, rise.sum() - missed.sum() + slope @ direction)
            curvature = missed @ _from_the_top(hazard * direction) ** 2
            if bound <= best_value or not curvature:
                break
            # A point beyond the budget, as inherited from the parent, must move although the step loses value.
            point = point + direction * (min(1, slope @ direction / curvature) if slope @ direction > 0 else 0.5)
        order = free[np.argsort(-point[free], kind="stable")][:places]
        rounded = taken.copy()
        rounded[order[np.cumsum(fee[order]) <= money]] = True
        if (value := valuation(choice.probability, choice.utility, rounded)) > best_value:
            best, best_value = rounded, value
        return bound, Node(taken, negotiable, point)

    arrivals = itertools.count()
    # A free application can only help, unless the limit is what stops the list.
    free_of_charge = (fee == 0) & (limit == np.count_nonzero(np.cumsum(np.sort(fee)) <= choice.budget))
    bound, root = relax(free_of_charge, ~free_of_charge, np.zeros(len(fee)))
    waiting = [(-bound, next(arrivals), root)]
    while waiting and -waiting[0][0] > best_value * (1 + TOLERANCE):
        if time.monotonic() > deadline:
            return Found(np.flatnonzero(best), -waiting[0][0] - best_value)
        _, _, node = heapq.heappop(waiting)
        if node.negotiable.any():
            doubt = (node.point * (1 - node.point) + 1e-3) * choice.probability * choice.utility
            college = np.arange(len(fee)) == np.argmax(np.where(node.negotiable, doubt, -1))
            for taken in (node.taken | college, node.taken):
                bound, child = relax(taken, node.negotiable & ~college, node.point)
                if bound > best_value:
                    heapq.heappush(waiting, (-bound, next(arrivals), child))
    return Found(np.flatnonzero(best))


def _from_the_top(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]
