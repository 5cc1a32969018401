"""Maximises one objective under every rule, by branching on whatever the cost table could not hold."""

import heapq
import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial

import numpy as np

from matricula.runners.portfolio.algorithms.dynamic_programming.pareto_sets import TooLargeError
from matricula.runners.portfolio.algorithms.dynamic_programming.relaxation import MOST_CELLS, Branch, Relaxation
from matricula.runners.portfolio.algorithms.dynamic_programming.tangent_bound import tangent_bound
from matricula.runners.portfolio.algorithms.objective import Objective
from matricula.runners.portfolio.data.choice import CollegeChoice, Stop
from matricula.runners.portfolio.data.valuation import Floats, Ints, valuation
from matricula.solvers.outcome import OutOfTime

BRANCHES_BEFORE_QUICK_LISTS = 100
MOST_WAITING_BYTES = 1_000_000_000
TIE = Decimal("1e-11")
UNBOUNDED = Decimal("Infinity")


@dataclass(frozen=True)
class Maximum:
    chosen: Ints
    value: Decimal
    upper_bound: Decimal
    """No list is better."""
    stopped: Stop | None


@dataclass(order=True)
class _OpenNodes:
    """Branches under one upper bound. The highest come first, and among equals the latest."""

    rank: tuple[Decimal, int]
    branches: Iterator[Branch] = field(compare=False)
    point: Floats | None = field(compare=False)


class BranchingSearch:
    """Unless it `is_unrounded`, it does not tell apart lists that floats cannot."""

    def __init__(self, relaxation: Relaxation, objective: Objective, is_unrounded: bool) -> None:
        self.relaxation, self.objective, self.is_unrounded = relaxation, objective, is_unrounded
        self.choice = relaxation.choice
        self.chosen, self.value = np.zeros(0, dtype=np.int64), -UNBOUNDED
        self.slack, self.pruned_bound = Decimal(0), -UNBOUNDED
        self.waiting: list[_OpenNodes] = []
        self.arrivals = itertools.count()

    def maximum(self) -> Maximum:
        utility = np.maximum(self.objective.utility, 0)
        everywhere = valuation(self.choice.probability, utility, np.argsort(utility, kind="stable"))
        self._add(self.objective.upper_bound(everywhere), iter([self.relaxation.root]), None)
        stopped: Stop | None = None
        try:
            self._run()
        except (OutOfTime, TooLargeError) as error:
            stopped = "time" if isinstance(error, OutOfTime) else "memory"
            self._offer_best(self.relaxation.quick_lists)
        upper_bound = max(self.value, self.pruned_bound, *(-each.rank[0] for each in self.waiting[:1]))
        return Maximum(self.chosen, self.value, upper_bound, stopped)

    def _run(self) -> None:
        ways = len(self.choice.rows)
        is_large = ways * self.relaxation.grid.size > MOST_CELLS or ways**2 > MOST_CELLS
        for count in itertools.count():
            if count == (0 if is_large else BRANCHES_BEFORE_QUICK_LISTS):
                self._offer_best(self.relaxation.quick_lists)
            if not self.waiting or -self.waiting[0].rank[0] <= self._cutoff:
                return
            if time.monotonic() > self.relaxation.deadline:
                raise OutOfTime
            if len(self.waiting) * (1000 + 20 * ways) > MOST_WAITING_BYTES:
                raise TooLargeError
            first = self.waiting[0]  # It stays there, so that its upper bound still counts if time runs out.
            if (branch := next(first.branches, None)) is None:
                heapq.heappop(self.waiting)
            else:
                self._explore(branch, -first.rank[0], first.point)

    @property
    def _cutoff(self) -> Decimal:
        return self.value + self.slack

    def _explore(self, branch: Branch, upper_bound: Decimal, point: Floats | None) -> None:
        choice, relaxation = self.choice, self.relaxation
        if not (relaxed := relaxation.best(self.objective, branch, self._cutoff, self.is_unrounded)):
            return
        upper_bound = min(upper_bound, relaxed.upper_bound)
        chosen = choice.without_useless(relaxed.chosen)
        if choice.allows(chosen):
            self._offer(chosen)
        elif upper_bound > self._cutoff:
            # What the branch owes stays, even where it is useless, so that it is not branched on again.
            taken = choice.mask(relaxed.chosen) & (choice.mask(chosen) | branch.owed[choice.college])
            self._divide(branch, np.flatnonzero(taken), upper_bound, point)
            return
        self.pruned_bound = max(self.pruned_bound, upper_bound)

    def _divide(self, branch: Branch, chosen: Ints, upper_bound: Decimal, point: Floats | None) -> None:
        choice = self.choice
        applications = np.bincount(choice.college[chosen], minlength=len(branch.owed))
        is_wrong = (applications > 1) | (branch.owed & (applications == 0))
        disputed = np.flatnonzero(branch.allowed & is_wrong[choice.college])
        if not len(disputed):
            cap = self.relaxation.broken_caps(chosen)[0]
            culprits = np.intersect1d(chosen, cap.members)[::-1][: cap.most + 1]
            self._add(upper_bound, _without_one_of(choice, branch, culprits), point)
            return
        way = int(disputed[-1])
        if not choice.early[disputed].any():
            start = choice.mask(chosen).astype(np.float64) if point is None else point
            if not (bounded := tangent_bound(self.relaxation, self.objective, branch, start, self._cutoff)):
                return
            self._offer_best(bounded.lists)
            upper_bound, point = min(upper_bound, bounded.upper_bound), bounded.point
        self._add(upper_bound, iter([_without(branch, way), _with(choice, branch, way)]), point)

    def _add(self, upper_bound: Decimal, branches: Iterator[Branch], point: Floats | None) -> None:
        heapq.heappush(self.waiting, _OpenNodes((-upper_bound, -next(self.arrivals)), branches, point))

    def _offer(self, chosen: Ints) -> None:
        if (value := self.objective.exact_value(chosen)) > self.value:
            self.chosen, self.value = chosen, value
            if not self.is_unrounded:
                self.slack = 4 * self.objective.upper_bound(0) + TIE * abs(value)

    def _offer_best(self, lists: list[Ints]) -> None:
        if lists:
            self._offer(max(lists, key=partial(valuation, self.choice.probability, self.objective.utility)))


def _without(branch: Branch, way: int) -> Branch:
    allowed = branch.allowed.copy()
    allowed[way] = False
    return Branch(allowed, branch.owed)


def _with(choice: CollegeChoice, branch: Branch, way: int) -> Branch:
    rivals = (choice.college == choice.college[way]) | (choice.early & choice.early[way] & (choice.early_limit == 1))
    rivals[way] = False
    owed = branch.owed.copy()
    owed[choice.college[way]] = True
    return Branch(branch.allowed & ~rivals, owed)


def _without_one_of(choice: CollegeChoice, branch: Branch, culprits: Ints) -> Iterator[Branch]:
    """Leave out the first; or take it and leave out the second; and so on."""
    for way in culprits.tolist():
        yield _without(branch, way)
        branch = _with(choice, branch, way)
