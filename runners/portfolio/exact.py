"""The exact method for any mix of extensions: the cost table, with branching on whatever it was too small to hold.

The table starts with the fees alone, and gains a dimension for each cap that its answer breaks. What is still broken
after that (two ways to one college, a cap that did not fit, fees finer than the table) is branched on.
"""

import heapq
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from matricula.runners.portfolio.choice import Choice, Found
from matricula.runners.portfolio.cost_table import FORBIDDEN, FREE, REQUIRED, best_portfolio
from matricula.runners.portfolio.valuation import Floats, Ints, Mask
from matricula.solvers.outcome import OutOfTime

MOST_CELLS = 50_000_000
FEE_STEPS_PER_APPLICATION = 100
MOST_FRONTIER_POINTS = 25


class Table:
    def __init__(self, choice: Choice, deadline: float) -> None:
        self.choice, self.deadline, self.caps = choice, deadline, choice.caps
        self.held: list[tuple[Mask, int]] = []
        self.fee, self.budget = choice.fee * 0, 0
        if choice.fee.sum() > choice.budget:
            # Rounding fees down to a coarser step only relaxes the problem.
            steps = FEE_STEPS_PER_APPLICATION * max(10, choice.most_applications())
            step = max(int(np.gcd.reduce(choice.fee)), choice.budget // min(steps, 20 * MOST_CELLS // len(choice.fee)))
            self.fee, self.budget = choice.fee // step, choice.budget // step
        differs = (np.diff(choice.college) != 0) | (np.diff(choice.utility) != 0) | np.diff(choice.early)
        self.stage = np.concatenate([[0], np.cumsum(differs)])[: len(choice.fee)]

    def maximise(self, utility: Floats) -> Ints | None:
        """The best portfolio under these utilities, or None if the committed colleges break a limit."""
        waiting: list[tuple[float, int, Ints, Ints]] = []
        children, arrivals = self._roots(), itertools.count()
        while True:
            for rules in children:
                if found := self._relaxed(utility, rules):
                    heapq.heappush(waiting, (-found[1], next(arrivals), found[0], rules))
            if not waiting:
                return None
            _, _, chosen, rules = heapq.heappop(waiting)
            if (culprits := self._too_many(chosen)) is None:
                return chosen
            if time.monotonic() > self.deadline:
                raise OutOfTime
            children = self._branches(rules, culprits)

    def _roots(self) -> Iterator[Ints]:
        college = self.choice.college
        owed = [np.flatnonzero(college == each) for each in np.unique(college[self.choice.committed])]
        for stages in itertools.product(*(np.unique(self.stage[ways]) for ways in owed)):
            yield np.where(np.isin(self.stage, stages), REQUIRED, np.where(self.choice.committed, FORBIDDEN, FREE))

    def _relaxed(self, utility: Floats, rules: Ints) -> tuple[Ints, float] | None:
        while found := best_portfolio(
            self.choice.probability, utility, self.fee, self.budget, self.held, rules, self.stage
        ):
            cells = len(rules) * (self.budget + 1) * math.prod(most + 1 for _, most in self.held)
            broken = (
                cap for cap in self.caps if cap[0][found[0]].sum() > cap[1] and cells * (cap[1] + 1) <= MOST_CELLS
            )
            if (cap := next(broken, None)) is None:
                break
            self.held.append(cap)
        return found

    def _too_many(self, chosen: Ints) -> Ints | None:
        """Ways that cannot all be taken, the most preferred first."""
        college = self.choice.college[chosen]
        if len(set(college.tolist())) < len(college):
            ordered = np.sort(college)
            return np.asarray(chosen[college == ordered[1:][np.diff(ordered) == 0][0]][::-1][:2])
        for members, most in self.caps:
            if members[chosen].sum() > most:
                return chosen[members[chosen]][::-1][: most + 1]
        return chosen[self.choice.fee[chosen] > 0][::-1] if self.choice.fee[chosen].sum() > self.choice.budget else None

    def _branches(self, rules: Ints, culprits: Ints) -> Iterator[Ints]:
        """Leave out the first; or take it and leave out the second; and so on."""
        choice, rules = self.choice, rules.copy()
        for way in culprits:
            without = rules.copy()
            without[way] = FORBIDDEN
            if rules[way] != REQUIRED or (without[self.stage == self.stage[way]] == REQUIRED).any():
                yield without
            rivals = (choice.college == choice.college[way]) | (choice.early & choice.early[way])
            rivals[way] = False
            if rules[way] == FORBIDDEN or (rules[rivals & (self.stage != self.stage[way])] == REQUIRED).any():
                return
            rules[rivals], rules[way] = FORBIDDEN, REQUIRED


def exact(choice: Choice, deadline: float) -> Found | None:
    table = Table(choice, deadline)
    chosen = _mean_variance(table, choice) if choice.risk_aversion else table.maximise(choice.utility)
    return None if chosen is None else Found(chosen)


def _mean_variance(table: Table, choice: Choice) -> Ints | None:
    """E − β Var is the maximum over μ of E[X − β(X − μ)²], and for a fixed μ that is an ordinary valuation.

    Less the shared term βμ², each portfolio is a line in μ. This follows their upper envelope where it could do better.
    """
    beta, utility = choice.risk_aversion, choice.utility

    def line(mu: float) -> tuple[float, float, Ints] | None:
        if (chosen := table.maximise(utility * (1 - beta * utility + 2 * beta * mu))) is None:
            return None
        mean, variance = choice.moments(chosen)
        return mean - beta * (variance + mean**2), 2 * beta * mean, chosen

    highest = float(utility.max(initial=0))
    first, last = line(0), line(highest)
    if first is None or last is None:
        return None
    best, spans = max(first[2], last[2], key=choice.value), [(0.0, first, highest, last)]
    while spans:
        start, left, end, right = spans.pop()
        heights, slack = (left[0] + left[1] * start, right[0] + right[1] * end), 1e-12 * (1 + beta * highest) * highest
        if right[1] <= left[1] or end <= start:
            continue
        chord = (heights[1] - heights[0]) / (end - start)  # The envelope is convex, so it lies below its chord.
        peak = min(max(chord / (2 * beta), start), end)
        if heights[0] + chord * (peak - start) - beta * peak**2 <= choice.value(best) + slack:
            continue
        if time.monotonic() > table.deadline:
            raise OutOfTime
        crossing = (left[0] - right[0]) / (right[1] - left[1])
        if (middle := line(crossing)) and middle[0] + middle[1] * crossing > left[0] + left[1] * crossing + slack:
            best = max(best, middle[2], key=choice.value)
            spans += [(start, left, crossing, middle), (crossing, middle, end, right)]
    return best


def frontier(choice: Choice, deadline: float) -> list[Ints]:
    """Portfolios that are best for some β, from the highest mean to the least variance. Long frontiers are thinned."""
    table = Table(choice, deadline)

    def best_at(beta: float) -> Ints:
        chosen = _mean_variance(table, replace(choice, risk_aversion=beta)) if beta else table.maximise(choice.utility)
        assert chosen is not None  # The scenario itself has been solved.
        return chosen

    points = [
        best_at(0),
        best_at(choice.risk_aversion),
        best_at(max(choice.risk_aversion, 1e4 / choice.utility.max(initial=1e-9))),
    ]
    spans = [(points[0], points[1]), (points[1], points[2])]
    while spans and len(points) < MOST_FRONTIER_POINTS:
        bold, safe = spans.pop(0)
        (mean, variance), (low_mean, low_variance) = choice.moments(bold), choice.moments(safe)
        if variance > low_variance and mean > low_mean:
            between = replace(choice, risk_aversion=(mean - low_mean) / (variance - low_variance))
            if between.value(middle := best_at(between.risk_aversion)) > between.value(bold) + 1e-9 * mean:
                points.append(middle)
                spans += [(bold, middle), (middle, safe)]
    return sorted({choice.moments(chosen): chosen for chosen in points}.values(), key=choice.moments, reverse=True)
