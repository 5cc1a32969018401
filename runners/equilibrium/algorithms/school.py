"""The school's programs in closed form, and the two ways to an equilibrium.

For γ > 0 the school admits z = clip(c − λ, 0, x), where c = b + (1 − γ) a / 2γ is a student's appeal and the level λ
is the least that fits the capacity, and not below 0.
"""

import heapq
import math
import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from matricula.inputs.equilibrium.schema import StepRule
from matricula.solvers.outcome import OutOfTime

Floats = NDArray[np.float64]
TIE_DIGITS = 12
"""Numbers that agree to this many decimals are equal, so that a tie goes by the rule and not by rounding."""
QUICK_STUDENTS = 200_000
"""A pass over this many is too short to be worth giving up for the time limit."""


@dataclass(frozen=True)
class School:
    appeal: Floats
    safety: Floats
    capacity: float
    deadline: float = math.inf
    """In a large market, any pass over the students raises OutOfTime after it."""

    @classmethod
    def of(
        cls, students: pl.DataFrame, capacity: float, complementarity: float, deadline: float = math.inf
    ) -> "School":
        appeal = students["fit"] + (1 - complementarity) / (2 * complementarity) * students["merit"]
        return cls(appeal.to_numpy(), students["safety_utility"].to_numpy(), capacity, deadline)

    def _mind_the_clock(self) -> None:
        if len(self.appeal) > QUICK_STUDENTS and time.monotonic() > self.deadline:
            raise OutOfTime

    def admission(self, applies: Floats) -> Floats:
        """Definition 17: each student's chance if they applied for certain. All n programs (44) take O(n log n)."""
        self._mind_the_clock()
        appeal, n = self.appeal, len(applies)
        # Demand is linear between these levels, for the market as it is and with any one student applying for certain.
        levels = np.concatenate([appeal, appeal - applies, appeal - 1, [0]])
        order = np.argsort(-levels, kind="stable")
        levels, slopes = levels[order], np.cumsum(np.repeat([1, -1, 0], [n, n, n + 1])[order])
        demand = np.concatenate([[0], np.cumsum(slopes[:-1] * -np.diff(levels))])

        def with_own(at: NDArray[np.int64]) -> Floats:
            return np.asarray(demand[at] + np.clip(appeal - levels[at] - applies, 0, 1 - applies))

        fits, overflows = np.zeros(n, dtype=np.int64), np.full(n, np.flatnonzero(order == 3 * n)[0])
        while (overflows - fits > 1).any():
            self._mind_the_clock()
            middle = (fits + overflows) // 2
            has_room = with_own(middle) <= self.capacity
            fits, overflows = np.where(has_room, middle, fits), np.where(has_room, overflows, middle)
        low, high = with_own(fits), with_own(overflows)
        share = np.divide(self.capacity - low, high - low, out=np.ones(n), where=high > self.capacity)
        return np.asarray(np.clip(appeal - levels[fits] + share * (levels[fits] - levels[overflows]), 0, 1))

    @cached_property
    def ideal(self) -> Floats:
        return self.admission(np.ones(len(self.appeal)))

    def residual(self, applies: Floats, chances: Floats | None = None) -> float:
        """Definition 18. `chances` spares working out the admission again."""
        chances = self.admission(applies) if chances is None else chances
        return float(np.linalg.norm(applies - np.clip(applies + chances - self.safety, 0, 1)))

    def sorted_equilibrium(self) -> Floats:
        """A pure equilibrium in one pass.

        A student is content to apply up to the level μ = c − t. Taken by falling μ, each applies if the school would
        have room at their own μ. Demand falls as the level rises, so no earlier applicant comes to regret it.
        """
        thresholds = self.appeal - self.safety
        keenness = thresholds.round(TIE_DIGITS)
        order = np.argsort(-keenness, kind="stable")[: np.count_nonzero(keenness >= 0)]
        applies, room = np.zeros(len(thresholds)), self.capacity + 10.0**-TIE_DIGITS
        # At `level`, `whole` applicants are admitted for certain, and those in the heap take `shares` of places.
        level, whole, shares = 0.0, 0, 0.0
        partial: list[float] = []
        students = zip(*(column.tolist() for column in (order, self.appeal[order], thresholds[order])), strict=True)
        for taken, (student, appeal, threshold) in enumerate(students):
            if not taken % QUICK_STUDENTS:
                self._mind_the_clock()
            # Only differences of appeals are summed: with a small γ, the appeals themselves are huge.
            while partial and -partial[0] - threshold >= 1:
                whole, shares = whole + 1, shares - (-heapq.heappop(partial) - level)
            level, shares = threshold, shares + len(partial) * (level - threshold) if partial else 0.0
            if self.safety[student] + shares + whole <= room:
                applies[student], shares = 1, shares + (appeal - level)
                heapq.heappush(partial, -appeal)
        return applies

    def step_rule(self, rule: StepRule, tolerance: float, seed: int, deadline: float) -> Floats:
        """Algorithm 3. It stops when its step is small, which does not make the result an equilibrium."""
        rng = np.random.default_rng(seed)
        for _ in range(rule.restarts):
            applies = rng.random(len(self.appeal))
            for k in range(1, rule.iterations + 1):
                before = applies
                applies = np.clip(before + rule.step / k**rule.decay * (self.admission(before) - self.safety), 0, 1)
                if np.abs(applies - before).max() <= tolerance or time.monotonic() > deadline:
                    return np.asarray(applies)
        return np.asarray(applies)

    def measures(self, applies: Floats, chances: Floats | None = None) -> dict[str, float | None]:
        """(37), (39) with q as its divisor, and the sum of (33), since (40) assumes that the school fills."""
        chances = self.admission(applies) if chances is None else chances
        size, overlap = float(applies.sum()), float(applies @ self.ideal)
        return {
            "size": size,
            "stability_index": overlap / size if size else None,
            "alignment_index": overlap / self.capacity if self.capacity else None,
            "student_welfare": float(applies @ chances + (1 - applies) @ self.safety),
            "residual": self.residual(applies, chances),
        }
