"""What remains of a plain choice once the committed colleges are taken (Lemma 2). The simpler methods work on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matricula.inputs.portfolio.fees import Units
from matricula.runners.portfolio.data.choice import CollegeChoice, affordable, dearest
from matricula.runners.portfolio.data.valuation import Floats, Ints, eliminate_all


@dataclass(frozen=True)
class ReducedChoice:
    """The colleges that are neither committed nor too dear."""

    ways: Ints
    """In the whole choice."""
    probability: Floats
    utility: Floats
    """The highest is 1, whatever the user's scale."""
    unit: float
    """What that 1 is on the user's scale."""
    fee: Units
    budget: int
    limit: int

    @staticmethod
    def of(choice: CollegeChoice) -> "ReducedChoice":
        done = np.flatnonzero(choice.committed)
        utility = eliminate_all(choice.probability, choice.utility, done)
        budget = choice.spendable - choice.cost(done)
        left = np.flatnonzero(~choice.committed & (choice.fee <= budget) & (utility > 0))
        limit = len(left) if choice.limit is None else min(len(left), choice.limit - len(done))
        unit = float(utility[left].max()) if len(left) else 1.0
        return ReducedChoice(
            left, choice.probability[left], utility[left] / unit, unit, choice.fee[left], budget, limit
        )

    def greedy_order(self) -> tuple[Ints, Floats]:
        """The colleges in the order of greatest gain, and the gain of each."""
        from matricula.runners.portfolio.algorithms.greedy import priority_order

        return priority_order(self.probability, self.utility)

    @cached_property
    def most_applications(self) -> int:
        return max(0, min(affordable(self.fee, self.budget), self.limit))

    @property
    def limit_binds(self) -> bool:
        return self.limit < affordable(self.fee, self.budget)

    @property
    def fees_matter(self) -> bool:
        """Whether the budget does more than limit the number of applications."""
        return dearest(self.fee, self.most_applications) > max(0, self.budget)
