"""The methods that give up exactness."""

import math
import time
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from matricula.inputs.portfolio.schema import Annealing
from matricula.runners.portfolio.algorithms.branch_and_bound import knapsack
from matricula.runners.portfolio.algorithms.commitments import cheapest_ways
from matricula.runners.portfolio.algorithms.reduction import ReducedChoice
from matricula.runners.portfolio.data.choice import CollegeChoice, FoundList
from matricula.runners.portfolio.data.valuation import Ints, Mask, shares, valuation

MOST_FPTAS_STEPS = 20_000_000
"""Or a tenth as many, where the fees have too many digits for 64 bits."""
MOST_FPTAS_BITS = 16_000_000_000


def quick_lists(choice: CollegeChoice) -> list[Ints]:
    """Lists that meet every rule, for a search to fall back on: the commitments, and those filled up in two orders."""
    done = cheapest_ways(choice)
    lists, others = [done], np.flatnonzero(~choice.committed & ~choice.early)[::-1]
    money = choice.spendable - choice.cost(done)
    others = others[choice.fee[others] <= money]
    worth = choice.probability[others] * choice.utility[others]
    for ways in (others, others[np.argsort(-worth, kind="stable")]):
        ways = ways[np.sort(np.unique(choice.college[ways], return_index=True)[1])]
        for cap in reversed(choice.caps):
            counts = np.isin(ways, cap.members)
            ways = ways[~counts | (np.cumsum(counts) + np.isin(done, cap.members).sum() <= cap.most)]
        lists.append(np.union1d(done, ways[np.cumsum(choice.fee[ways]) <= money]))
    return lists


def naive(rest: ReducedChoice) -> FoundList:
    """Definition 3: the colleges with the highest f t."""
    order = np.argsort(-rest.probability * rest.utility, kind="stable")
    return FoundList(np.sort(order[: rest.most_applications]), None)


def _by_ratio(rest: ReducedChoice) -> Mask:
    ratio = rest.probability * rest.utility / np.maximum(shares(rest.fee, rest.budget), 1e-30)
    order, chosen = np.argsort(-ratio, kind="stable"), np.zeros(len(ratio), dtype=bool)
    chosen[order[np.cumsum(rest.fee[order]) <= rest.budget][: rest.most_applications]] = True
    return chosen


@dataclass(frozen=True)
class Levels:
    """The grid of valuations (29) of Algorithm 4.

    Each college taken loses at most one step. So a step of ε × (a known portfolio's value) ÷ (the most colleges that
    fit) keeps the guarantee, with far fewer steps than the paper's m² ÷ ε.
    """

    fee: Ints
    budget: int
    known: float
    steps_to_known: float
    count: float

    @staticmethod
    def of(rest: ReducedChoice, epsilon: float) -> "Levels":
        most, worth = rest.most_applications, rest.probability * rest.utility
        fee, budget = (rest.fee, rest.budget) if rest.fees_matter else (np.ones(len(worth), dtype=np.int64), most)
        if not most:
            return Levels(fee, budget, 0, 0, 1)
        known = max(float(worth.max()), valuation(rest.probability, rest.utility, _by_ratio(rest)))
        highest = min(1.0, float(worth @ knapsack(worth, shares(fee, budget), 1)))
        return Levels(fee, budget, known, most / epsilon, max(1, highest / known) * (most / epsilon) + 2)

    @property
    def fit_in_memory(self) -> bool:
        most = MOST_FPTAS_STEPS // (10 if self.fee.dtype == object else 1)
        return self.count <= most and self.count * len(self.fee) <= MOST_FPTAS_BITS


def fptas(rest: ReducedChoice, epsilon: float, deadline: float) -> FoundList:
    """Algorithm 4: the least cost of each valuation on a grid, under either the budget or the limit."""
    if not rest.most_applications:
        return FoundList(np.zeros(0, dtype=np.int64))
    levels = Levels.of(rest, epsilon)
    grid = np.arange(int(levels.count))
    worth = rest.probability * rest.utility / levels.known * levels.steps_to_known

    def needed_before(college: int, level: Ints) -> Ints:
        missing = np.ceil((level - worth[college]) / max(1 - rest.probability[college], 1e-30))
        return np.asarray(np.clip(missing, 0, level), dtype=np.int64)

    cost, bits = np.full(len(grid), levels.budget + 1, dtype=levels.fee.dtype), []
    cost[0] = 0
    for college in range(len(worth)):
        if time.monotonic() > deadline:
            return FoundList(np.flatnonzero(_by_ratio(rest)), None, "time")
        with_it = cost[needed_before(college, grid)] + levels.fee[college]
        bits.append(np.packbits(with_it < cost, bitorder="little"))
        cost = np.minimum(cost, with_it)
    level, chosen = np.flatnonzero(cost <= levels.budget)[-1], []
    for college in reversed(range(len(worth))):
        if bits[college][level >> 3] >> (level & 7) & 1:
            chosen.append(college)
            level = needed_before(college, level)
    return FoundList(np.array(chosen[::-1], dtype=np.int64), Decimal(epsilon) * Decimal(levels.known))


def annealing(rest: ReducedChoice, settings: Annealing, seed: int, deadline: float) -> FoundList:
    """Algorithm 5: add colleges at random until they do not fit, then drop old ones until they do."""
    rng, fee, limit = np.random.default_rng(seed), rest.fee, rest.most_applications
    current = best = _by_ratio(rest)
    value = best_value = valuation(rest.probability, rest.utility, current)
    temperature = settings.temperature
    for _ in range(settings.iterations):
        if time.monotonic() > deadline:
            return FoundList(np.flatnonzero(best), None, "time")
        trial, spent, count = current.copy(), int(fee[current].sum()), int(current.sum())
        for adding in (True, False):
            for college in rng.permutation(np.flatnonzero(current != adding)):
                if (spent <= rest.budget and count <= limit) != adding:
                    break
                sign = 1 if adding else -1
                trial[college], spent, count = adding, spent + sign * int(fee[college]), count + sign
        if spent <= rest.budget and count <= limit:
            change = valuation(rest.probability, rest.utility, trial) - value
            # The temperature reaches zero in floating point, so exp(Δ / T) is compared through its logarithm.
            if change * rest.unit >= temperature * math.log(1 - rng.random()):
                current, value = trial, value + change
            if value > best_value:
                best, best_value = current, value
        temperature *= settings.cooling
    return FoundList(np.flatnonzero(best), None)
