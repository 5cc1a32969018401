"""As much of a student's problem as a cost table can hold. Its best list bounds every list that meets all the rules.

The table starts with the fees alone, and gains a dimension for each cap that its answer breaks, while that fits.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from matricula.runners.portfolio.algorithms.approximations import quick_lists
from matricula.runners.portfolio.algorithms.dynamic_programming import pareto_sets
from matricula.runners.portfolio.algorithms.dynamic_programming.cost_table import IMPOSSIBLE, Filled, Grid, Steps, fill
from matricula.runners.portfolio.algorithms.objective import Objective
from matricula.runners.portfolio.data.choice import Cap, CollegeChoice, affordable, dearest
from matricula.runners.portfolio.data.valuation import Floats, Ints, Mask

MOST_CELLS = 50_000_000
"""With caps. The fees alone may take twenty times as many."""
FEE_STEPS_PER_APPLICATION = 100


@dataclass(frozen=True)
class Branch:
    """A part of the search."""

    allowed: Mask
    """By way."""
    owed: Mask
    """By college: whether it must be applied to."""


@dataclass(frozen=True)
class Relaxed:
    chosen: Ints
    upper_bound: Decimal
    """No list of the branch is better."""


class Relaxation:
    """Fees and caps are net of what the committed colleges are sure to use. Those must fit."""

    def __init__(self, choice: CollegeChoice, deadline: float) -> None:
        self.choice, self.deadline = choice, deadline
        owed = np.bincount(choice.college[choice.committed], minlength=choice.colleges) > 0
        self.fee, self.budget = _net_fees(choice)
        most = affordable(self.fee[~choice.committed], self.budget)
        caps = [_net_cap(choice, cap) for cap in choice.caps]
        if choice.limit is not None:
            most = min(most, choice.limit - int(owed.sum()))
        if dearest(self.fee[~choice.committed], most) + int(self.fee[choice.committed].sum()) <= self.budget:
            # The budget does no more than limit the number of applications.
            caps.insert(0, Cap(np.flatnonzero(~choice.committed), most))
            self.fee, self.budget = np.zeros(len(self.fee), dtype=np.int64), 0
        allowed = np.asarray(self.fee <= self.budget, dtype=bool)
        for cap in caps:
            allowed[cap.members] &= cap.most > 0
        self.root, self.caps, self.held = Branch(allowed, owed), caps, list[Cap]()
        # Rounding fees down to a coarser step only relaxes the problem.
        width = min(FEE_STEPS_PER_APPLICATION * max(10, most), 20 * MOST_CELLS // max(1, len(self.fee)))
        step = max(1, int(np.gcd.reduce(self.fee[allowed])), self.budget // max(1, width))
        self.grid = Grid.of((self.fee * allowed // step).astype(np.int64), self.budget // step)
        # Ways to one college that are equally preferred form a stage.
        differs = (np.diff(choice.college) != 0) | (np.diff(choice.stated_utility) != 0) | np.diff(choice.early)
        self.stage = np.concatenate([[0], np.cumsum(differs)])[: len(self.fee)]

    @cached_property
    def quick_lists(self) -> list[Ints]:
        return quick_lists(self.choice)

    def _stages_by_college(self, branch: Branch) -> Ints:
        ways = np.flatnonzero(branch.allowed)
        first_ways = ways[np.diff(self.stage[ways], prepend=-1) != 0]
        return np.bincount(self.choice.college[first_ways], minlength=len(branch.owed))

    def best(self, objective: Objective, branch: Branch, cutoff: Decimal, is_unrounded: bool) -> Relaxed | None:
        """None if the branch has no list. One whose upper bound is at most `cutoff` may break the budget.

        The table may take a college in two stages, leave out one that is owed in either, or break a cap that it does
        not hold. Values are compared in floats, unless `is_unrounded`.
        """
        stages = self._stages_by_college(branch)
        if not stages[branch.owed].all():
            return None
        required = (branch.owed & (stages == 1))[self.choice.college]
        steps = Steps.of(np.flatnonzero(branch.allowed), self.stage, required)
        while (relaxed := self._best(objective, steps, cutoff, is_unrounded)) and self._hold_a_cap(relaxed.chosen):
            pass
        return relaxed

    def _best(self, objective: Objective, steps: Steps, cutoff: Decimal, is_unrounded: bool) -> Relaxed | None:
        probability = self.choice.probability
        # Otherwise rounding would decide between lists of equal value.
        tie = objective.rounding_error / 8
        filled = self.filled(steps, 1 - probability, probability * objective.utility, tie)
        if filled.best == IMPOSSIBLE:
            return None
        rough = Relaxed(filled.chosen, objective.upper_bound(filled.best))
        if rough.upper_bound <= cutoff or (int(self.fee[filled.chosen].sum()) <= self.budget and not is_unrounded):
            return rough
        numbers = objective.exact_numbers(steps.ways)
        chosen = pareto_sets.best_list(self.grid, steps, numbers, self.fee, self.budget, self.deadline)
        return None if chosen is None else Relaxed(chosen, objective.exact_value(chosen))

    def filled(self, steps: Steps, refused: Floats, gain: Floats, tie: float = 0) -> Filled:
        while True:
            filled = fill(self.grid, steps, refused, gain, self.deadline, tie)
            if not self._hold_a_cap(filled.chosen):
                return filled

    def _hold_a_cap(self, chosen: Ints) -> bool:
        """Whether the list breaks a cap that the table has room for."""
        room = MOST_CELLS // max(1, len(self.fee) * self.grid.size)
        if cap := next((cap for cap in self.broken_caps(chosen) if cap.most < room), None):
            self.held.append(cap)
            self.grid = Grid.of(self.grid.fee, self.grid.budget, self.held)
        return cap is not None

    def broken_caps(self, chosen: Ints) -> list[Cap]:
        taken = self.choice.mask(chosen)
        return [cap for cap in self.caps if taken[cap.members].sum() > cap.most]


def _net_fees(choice: CollegeChoice) -> tuple[Ints, int]:
    if choice.budget is None:
        return np.zeros(len(choice.fee), dtype=np.int64), 0
    least = np.zeros(choice.colleges, dtype=choice.fee.dtype)
    owed, fees = choice.college[choice.committed], choice.fee[choice.committed]
    least[owed] = fees
    np.minimum.at(least, owed, fees)
    return choice.fee - least[choice.college], choice.spendable - int(least.sum())


def _net_cap(choice: CollegeChoice, cap: Cap) -> Cap:
    college = choice.college[cap.members]
    always_counts = np.bincount(college, minlength=choice.colleges) == np.bincount(choice.college)
    is_sure = choice.committed[cap.members] & always_counts[college]
    return Cap(cap.members[~is_sure], cap.most - len(np.unique(college[is_sure])))
