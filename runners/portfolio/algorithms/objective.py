"""What one search maximises: the expected value of a × utility − b × utility²."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from matricula.inputs.portfolio.digits import NO_CHANCE, shortest
from matricula.runners.portfolio.data.choice import CollegeChoice
from matricula.runners.portfolio.data.valuation import UNDERFLOW, Floats, Ints, rounding


@dataclass(frozen=True)
class Objective:
    """Its floats are in a `unit` that keeps them within 1, whatever the scale. Use it within `many_digits`."""

    choice: CollegeChoice
    linear: Decimal = Decimal(1)
    quadratic: Decimal = Decimal(0)

    def exact_numbers(self, ways: Ints) -> Iterator[tuple[Decimal, Decimal]]:
        numbers = self.choice.exact_numbers(ways)
        return ((chance, (self.linear - self.quadratic * gain) * gain) for chance, gain in numbers)

    def exact_value(self, chosen: Ints) -> Decimal:
        value, unplaced = Decimal(0), Decimal(1)
        for chance, utility in self.exact_numbers(chosen[::-1]):
            value += unplaced * chance * utility
            if (unplaced := unplaced * (1 - chance)) < NO_CHANCE:
                break
        return value

    @cached_property
    def _highest(self) -> float:
        return float(self.choice.utility.max(initial=0)) or 1.0

    @cached_property
    def highest(self) -> Decimal:
        return shortest(self._highest)

    @cached_property
    def unit(self) -> Decimal:
        return (self.linear + self.quadratic * self.highest) * self.highest

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        highest, utility = self.highest, self.choice.utility / self._highest
        linear, quadratic = self.linear * highest / self.unit, self.quadratic * highest**2 / self.unit
        return float(linear) * utility, float(quadratic) * utility**2

    @cached_property
    def utility(self) -> Floats:
        return self._terms[0] - self._terms[1]

    @cached_property
    def rounding_error(self) -> float:
        """How far rounding can move the difference between two lists."""
        probability, size = self.choice.probability, self._terms[0] + self._terms[1]
        largest = min(float(size.max(initial=0)), float((probability * size).sum()))
        applications = len(size) if self.choice.limit is None else min(len(size), self.choice.limit)
        # Floats below 1e-308 have few digits, which matters only if all the utilities are that small.
        return rounding(probability, applications) * largest + UNDERFLOW + 1e-323 / self._highest

    def upper_bound(self, value: float) -> Decimal:
        """The most that a value in floats can stand for."""
        return Decimal(value + self.rounding_error) * self.unit
