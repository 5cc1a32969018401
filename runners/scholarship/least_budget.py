"""The least general money with which any class keeps the loan limit and the top group's share."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.aim import Reach
from matricula.runners.scholarship.proof import Standing, general_money, is_allowed, judge
from matricula.runners.scholarship.response import Floats
from matricula.runners.scholarship.rounding import NEARLY, rounded
from matricula.runners.scholarship.row_search import cheapest_for
from matricula.runners.scholarship.setting import Setting

MOST_CELLS = 1_000_000
"""Of the tables that the exact search for rounded offers may fill."""
MOST_FLOWS = 500


@dataclass(frozen=True)
class Smallest:
    """The cheapest offers for the smallest class."""

    unrounded: Standing
    offers: Floats
    """Rounded, if the scenario has steps."""
    is_least: bool
    """Whether no offers that the scenario allows are cheaper."""


def smallest_class(setting: Setting, reach: Reach, clock: Clock) -> Smallest | None:
    """None if the arithmetic fails. Raises OutOfTime."""
    goal, step = setting.for_target(reach.least), setting.data.settings.round_to
    plan = cheapest_for(goal.response, goal.aim, clock, goal.funds)
    standing = plan and judge(goal, plan)
    if standing is None:
        return None
    offers = standing.plan.offers
    if step is None or np.array_equal(offers, goal.response.least):
        return Smallest(standing, offers, standing.is_proved)
    offers = rounded(goal.response, goal.aim, offers, step)
    if is_allowed(setting, offers) or (best := _cheapest_rounded(goal, offers, step, clock)) is None:
        return Smallest(standing, offers, False)
    return Smallest(standing, best, True)


@dataclass(frozen=True)
class Frontier:
    """The choices of offers to some admits that no other beats in both cost and enrolments, cheapest first."""

    admits: list[int]
    offers: Floats
    """By choice and admit."""
    gains: Floats


class _TooLarge(Exception):
    """The search would need too much room or time."""


def _cheapest_rounded(goal: Setting, known: Floats, step: float, clock: Clock) -> Floats | None:
    """By dynamic programming within each group that shares funds, and then every combination. None if that is too much.

    Only the top group is searched: aid to the others costs money and lowers its share.
    """
    response, aim, funds = goal.response, goal.aim, goal.funds
    missing = aim.from_top * NEARLY - float(response.chance(response.least)[aim.top].sum())
    movable, least_cost = aim.top & (response.least < response.most), general_money(goal, known)
    search = _Frontiers(goal, step, missing, clock)
    try:
        frontiers = [
            search.of(np.flatnonzero(movable & (funds.group == group)).tolist(), least_cost + funds.amounts @ access)
            for group, access in enumerate(funds.access)
        ]
    except _TooLarge:
        return None
    *others, longest = sorted(frontiers, key=lambda frontier: len(frontier.gains))
    if math.prod(len(frontier.gains) for frontier in others) > MOST_FLOWS:
        return None
    for choices in product(*(range(len(frontier.gains)) for frontier in others)):
        if clock.left <= 0:
            return None
        gained = sum(frontier.gains[choice] for frontier, choice in zip(others, choices, strict=True))
        if (last := int(np.searchsorted(longest.gains, missing - gained))) == len(longest.gains):
            continue
        offers = response.least.copy()
        for frontier, choice in zip([*others, longest], [*choices, last], strict=True):
            offers[frontier.admits] = frontier.offers[choice]
        if (cost := general_money(goal, offers)) < least_cost:
            known, least_cost = offers, cost
    return known


class _Frontiers:
    def __init__(self, goal: Setting, step: float, missing: float, clock: Clock) -> None:
        self.response, self.step, self.missing, self.clock = goal.response, step, missing, clock
        # An offer that closes the gap by itself need not be exceeded.
        enough = self.response.offers_for(np.minimum(1, self.response.chance(self.response.least) + 2 * missing))
        self.counts = np.ceil((enough - self.response.least) / step) + 2
        self.cells = 0.0

    def of(self, admits: list[int], most_cost: float) -> Frontier:
        offers, costs, gains = np.zeros((1, 0)), np.zeros(1), np.zeros(1)
        for admit in admits:
            self.cells += len(costs) * self.counts[admit] + offers.size
            if self.cells > MOST_CELLS or self.clock.left <= 0:
                raise _TooLarge
            own = self.response.among(np.arange(len(self.counts)) == admit)
            levels = np.minimum(own.ceiling, own.least + self.step * np.arange(self.counts[admit]))
            costs = np.add.outer(costs, own.costs(levels) - own.costs(own.least)).ravel()
            gains = np.minimum(np.add.outer(gains, own.gain(own.least, levels)).ravel(), self.missing)
            order = np.lexsort((-gains, costs))
            is_better = np.diff(np.maximum.accumulate(gains[order]), prepend=-np.inf) > 0
            kept = order[is_better & (costs[order] <= most_cost)]
            offers = np.column_stack([offers[kept // len(levels)], levels[kept % len(levels)]])
            costs, gains = costs[kept], gains[kept]
        return Frontier(admits, offers, gains)
