"""Narrows each cutoff to a range that holds in every stable outcome.

A level must fail if those who surely want the quota already fill it, and must pass if the quota would hold with
everyone who may want it. A programme must close if too few may want it, and open if it surely has a coalition.
Probing assumes each side of a cutoff or closure in turn, and keeps what follows from both.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.kernels import kernel
from matricula.runners.matching.algorithms.coalitions import greedy_coalition
from matricula.runners.matching.algorithms.tracker import (
    CHILEAN,
    MAYBE,
    NO_QUOTA,
    QUEUE_LENGTH,
    SURELY,
    Tracker,
    count_above,
    dequeue,
    enqueue_all,
    move_to,
    policy_cutoff,
    set_range,
    track,
)
from matricula.runners.matching.data.market import Ints, Market
from matricula.runners.wording import counted
from matricula.solvers.outcome import OutOfTime


class Contradiction(Exception):
    """No stable outcome exists: this quota has no cutoff left."""

    def __init__(self, quota: int) -> None:
        self.quota = quota


@dataclass(frozen=True)
class Bounds:
    market: Market
    tracker: Tracker
    high_if_open: Ints
    """A programme that may close has its top level as `high`, and this bound for the case that it opens."""

    @classmethod
    def widest(cls, market: Market) -> "Bounds":
        tracker = track(market, np.zeros_like(market.top), market.top)
        return cls(market, tracker, market.top - (market.lower > 0))

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Afterwards the ranges are as they were before, when they must have been at rest."""
        low, high, if_open = self.tracker.low, self.tracker.high, self.high_if_open.copy()
        try:
            yield
        finally:
            move_to(self.tracker, low, high, False)
            self.high_if_open[:] = if_open

    @cached_property
    def _stride(self) -> int:
        """How many quotas to review between looks at the clock. The work on a list grows with its length squared."""
        return 1 + 500_000 // int(self.market.rank.max(initial=1)) ** 2

    def propagate(self, deadline: float = math.inf) -> None:
        if (quota := self._come_to_rest(deadline)) != NO_QUOTA:
            raise Contradiction(quota)

    def _come_to_rest(self, deadline: float) -> int:
        """Return a quota that is left without a possible cutoff, or NO_QUOTA. Stopped early, the bounds still hold."""
        tracker = self.tracker
        while (quota := _propagate(tracker, self.high_if_open, self._stride)) == NO_QUOTA:
            if not tracker.counters[QUEUE_LENGTH]:
                break
            if time.monotonic() > deadline:
                raise OutOfTime
        return quota

    def probe(self, clock: Clock, deadline: float = math.inf) -> None:
        """Repeat until nothing moves, or the clock runs out. Cheap splits come first, finer ones when those stall.

        A probe that is under way may go on until the later `deadline`, and then raises OutOfTime.
        """
        ranges, fineness = self.tracker.quotas, 0
        while fineness < len(SPLITS) and len(undecided := np.flatnonzero(ranges["low"] < ranges["high"])):
            clock.say(f"Probing {counted(len(undecided), 'undecided cutoff')}")
            # A coalition depends on other quotas too, whose changes do not put its programme in the queue.
            enqueue_all(self.tracker)
            self.propagate(deadline)
            moved = False
            for quota in undecided.tolist():
                low, high = ranges["low"][quota], ranges["high"][quota]
                if clock.left <= 0:
                    return
                if low < high:
                    split = SPLITS[fineness](low, high, self.high_if_open[quota])
                    moved |= self._try_both_sides(quota, split, deadline)
            fineness = 0 if moved else fineness + 1

    def _try_both_sides(self, quota: int, split: int, deadline: float) -> bool:
        tracker, if_open = self.tracker, self.high_if_open
        before = tracker.low, tracker.high, if_open.copy()
        sides = []
        for assumed in ((before[0][quota], split), (split + 1, before[1][quota])):
            with self.restored():
                low, high = tracker.low, tracker.high
                low[quota], high[quota] = assumed
                if_open[quota] = min(if_open[quota], high[quota])
                move_to(tracker, low, high, True)
                if self._come_to_rest(deadline) == NO_QUOTA:
                    sides.append((tracker.low, tracker.high, if_open.copy()))
        if not sides:
            raise Contradiction(quota)
        after = [pick(a, b) for pick, a, b in zip(HULL, sides[0], sides[-1], strict=True)]
        if_open[:] = after[2]
        move_to(tracker, after[0], after[1], True)
        self.propagate(deadline)
        return not np.array_equal(before, after)


HULL = (np.minimum, np.maximum, np.maximum)
SPLITS = (
    lambda low, high, if_open: if_open if if_open < high else (low + high) // 2,
    lambda low, high, if_open: low,
    lambda low, high, if_open: max(low, min(high, if_open) - 1),
)
"""Open or closed, else the middle; then the lowest value alone; then the highest alone."""


@kernel
def _propagate(t: Tracker, high_if_open: Ints, reviews: int) -> int:
    while t.counters[QUEUE_LENGTH] and reviews:
        reviews -= 1
        index: int = dequeue(t.quotas, t.counters)
        quota = t.quotas[index]
        top, limit, lower = quota["top"], quota["limit"], quota["lower"]
        low = max(quota["low"], policy_cutoff(t.slots, quota, limit, t.counters[CHILEAN], SURELY))
        high = min(high_if_open[index], policy_cutoff(t.slots, quota, limit, t.counters[CHILEAN], MAYBE))
        may_open = low <= high and (not lower or count_above(t.slots, quota, low, MAYBE) >= lower)
        may_close = lower > 0 and quota["high"] == top
        if may_close and count_above(t.slots, quota, 0, SURELY) >= lower:
            may_close = greedy_coalition(t, index) != SURELY
        if not may_open and not may_close:
            return index
        high_if_open[index] = high if may_open else -1
        set_range(t, index, low if may_open else top, top if may_close else high)
    return NO_QUOTA
