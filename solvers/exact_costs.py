"""Whole-number costs of any length on binaries, for a solver that sees about six digits.

Where solutions are too close for it to tell, the leading digits of their cost are held by a row of small whole
numbers, and it is given the digits that follow, as in long addition.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from pyomo.core.expr import LinearExpression, MonomialTermExpression

LARGEST_COST = 10**6
"""With costs up to this, a solver's optimum is trusted to within a half."""
LARGEST_IN_ROW = 10**4
"""A solver takes a variable within 1e-6 of a whole number for whole, which then cannot move a row by 1."""


def weighted_sum(coefficients: Sequence[float], variables: Sequence[Any]) -> Any:
    terms = [MonomialTermExpression(pair) for pair in zip(coefficients, variables, strict=True) if pair[0]]
    return LinearExpression(terms) if terms else 0


@dataclass(frozen=True)
class OpenDigits:
    """A solution's cost is `settled`, plus the `costs` of its binaries that are 1, plus `unit` times the `carry`."""

    binaries: Sequence[Any]
    costs: Sequence[int]
    settled: int = 0
    unit: int = 0
    carry: Any = 0
    """A variable: by how much the digits before these exceed their least value."""

    @cached_property
    def size(self) -> int:
        return max([self.unit, *map(abs, self.costs)])

    def objective(self, largest: int) -> tuple[Any, int]:
        """Scaled down to `largest`, and by how much a solution may cost less than the solver's optimum."""
        size = max(self.size, largest)
        scaled = weighted_sum([cost * largest / size for cost in self.costs], self.binaries)
        return scaled + self.unit * largest / size * self.carry, size // (2 * largest)

    def narrowed(self, block: Any, least: int, most: int) -> "OpenDigits":
        """Holds the leading digits to what a cost from `least` to `most` can have, and returns the others."""
        unit = self._near_divisor() or self._power_of_ten()
        leading = [(cost + unit // 2) // unit for cost in self.costs]
        rest = [cost - unit * digits for cost, digits in zip(self.costs, leading, strict=True)]
        low = -((self.settled + sum(cost for cost in rest if cost > 0) - least) // unit)
        high = (most - self.settled - sum(cost for cost in rest if cost < 0)) // unit
        carry: Any = 0
        if high > low:
            carry = block.carries.add()
            carry.bounds = 0, high - low
        block.held.add(weighted_sum(leading, self.binaries) + self.unit // unit * self.carry - carry == low)
        return OpenDigits(self.binaries, rest, self.settled + unit * low, unit if high > low else 0, carry)

    def _power_of_ten(self) -> int:
        """The least unit in which the costs fit in a row."""
        unit = 1
        while self.size > unit * LARGEST_IN_ROW:
            unit *= 10
        return unit

    def _near_divisor(self) -> int | None:
        """A unit that all costs are so nearly multiples of that nothing is carried, as with marks out of 47.

        A chain of carries would be exact too, but is much slower to solve.
        """
        if self.unit or self.size <= LARGEST_IN_ROW:
            return None
        steps = 1
        for cost in set(self.costs):
            steps = math.lcm(steps, Fraction(cost, self.size).limit_denominator(LARGEST_IN_ROW).denominator)
            if steps > LARGEST_IN_ROW:
                return None
        unit = round(Fraction(self.size, steps))
        return unit if 4 * sum(min(cost % unit, -cost % unit) for cost in self.costs) < unit else None
