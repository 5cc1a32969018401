"""How much work a search may do. It is counted in rows of arrays, so that every machine stops at the same point."""

import math

from matricula.runners.clock import Clock

STEP_OVERHEAD = 2_000
"""A step over arrays costs about this many rows, however short they are."""
BASE_WORK, WORK_PER_ROW = 15_000_000, 15
WORK_WITHOUT_CLOCK = 3_000_000
"""A fraction of a second, which settles a small market even when the time limit has passed."""


class Exhausted(Exception):
    def __init__(self, by_clock: bool) -> None:
        self.by_clock = by_clock


class Budget:
    def __init__(self, rows: float, clock: Clock) -> None:
        self.spent, self.allowed = 0, BASE_WORK + WORK_PER_ROW * rows
        self.clock = clock.share(0.5)  # The report still has to be written.

    @classmethod
    def for_as_long_as(cls, clock: Clock) -> "Budget":
        """For a computation without which there is no verdict."""
        return cls(math.inf, clock)

    def spend(self, rows: int) -> None:
        self.spent += rows + STEP_OVERHEAD
        if self.spent > self.allowed:
            raise Exhausted(by_clock=False)
        if self.spent > WORK_WITHOUT_CLOCK and self.clock.left <= 0:
            raise Exhausted(by_clock=True)
