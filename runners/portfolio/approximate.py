"""The methods that give up exactness. Each takes a plain choice without committed or unaffordable colleges."""

import math
import time

import numpy as np

from matricula.inputs.portfolio.schema import Annealing
from matricula.runners.portfolio.branch_and_bound import knapsack
from matricula.runners.portfolio.choice import Choice, Found
from matricula.runners.portfolio.valuation import Ints, Mask, valuation
from matricula.solvers.outcome import OutOfTime

MOST_FPTAS_STEPS = 20_000_000


def naive(choice: Choice) -> Found:
    """Definition 3: the colleges with the highest f t."""
    order = np.argsort(-choice.probability * choice.utility, kind="stable")
    return Found(np.sort(order[: choice.most_applications()]), None)


def _by_ratio(choice: Choice) -> Mask:
    order = np.argsort(-choice.probability * choice.utility / np.maximum(choice.fee, 1e-9), kind="stable")
    chosen = np.zeros(len(order), dtype=bool)
    chosen[order[np.cumsum(choice.fee[order]) <= choice.budget][: choice.limit]] = True
    return chosen


def fptas(choice: Choice, epsilon: float, deadline: float) -> Found:
    """Algorithm 4: the least cost of each valuation on a grid (29), under either the budget or the limit.

    Each college taken loses at most one step of the grid. So a step of ε × (a known portfolio's value) ÷ (the most
    colleges that fit) keeps the guarantee, with far fewer steps than the paper's m² ÷ ε.
    """
    probability, utility, most = choice.probability, choice.utility, choice.most_applications()
    if not most:
        return Found(np.zeros(0, dtype=np.int64))
    fee, budget = (choice.fee / 1.0, choice.budget) if choice.fees_matter else (np.ones(len(utility)), most)
    worth = probability * utility
    step = epsilon * max(worth.max(), valuation(probability, utility, _by_ratio(choice))) / most
    if (steps := min(utility[-1], worth @ knapsack(worth, fee, budget)) / step + 1) > MOST_FPTAS_STEPS:
        raise MemoryError
    grid = np.arange(int(steps) + 1)

    def needed_before(college: int, level: Ints) -> Ints:
        missing = np.ceil((level - worth[college] / step) / max(1 - probability[college], 1e-30))
        return np.asarray(np.clip(missing, 0, level), dtype=np.int64)

    cost, bits = np.where(grid > 0, np.inf, 0), []
    for college in range(len(utility)):
        if time.monotonic() > deadline:
            raise OutOfTime
        with_it = cost[needed_before(college, grid)] + fee[college]
        bits.append(np.packbits(with_it < cost, bitorder="little"))
        cost = np.minimum(cost, with_it)
    level, chosen = np.flatnonzero(cost <= budget)[-1], []
    for college in reversed(range(len(utility))):
        if bits[college][level >> 3] >> (level & 7) & 1:
            chosen.append(college)
            level = needed_before(college, level)
    return Found(np.array(chosen[::-1], dtype=np.int64), step * most)


def annealing(choice: Choice, settings: Annealing, seed: int, deadline: float) -> Found:
    """Algorithm 5: add colleges at random until they do not fit, then drop old ones until they do."""
    rng, fee, limit = np.random.default_rng(seed), choice.fee, choice.most_applications()
    current = best = _by_ratio(choice)
    value = best_value = valuation(choice.probability, choice.utility, current)
    temperature = settings.temperature
    for _ in range(settings.iterations):
        if time.monotonic() > deadline:
            break
        trial, spent, count = current.copy(), int(fee[current].sum()), int(current.sum())
        for adding in (True, False):
            for college in rng.permutation(np.flatnonzero(current != adding)):
                if (spent <= choice.budget and count <= limit) != adding:
                    break
                sign = 1 if adding else -1
                trial[college], spent, count = adding, spent + sign * int(fee[college]), count + sign
        if spent <= choice.budget and count <= limit:
            change = valuation(choice.probability, choice.utility, trial) - value
            # The temperature reaches zero in floating point, so exp(Δ / T) is compared through its logarithm.
            if change >= temperature * math.log(1 - rng.random()):
                current, value = trial, value + change
            if value > best_value:
                best, best_value = current, value
        temperature *= settings.cooling
    return Found(np.flatnonzero(best), None)
