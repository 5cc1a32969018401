"""The score that bounds the lists whose mean lies in one interval, with prices on the chance of no offer."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from matricula.runners.portfolio.algorithms.list_search.candidates import Candidates
from matricula.runners.portfolio.algorithms.list_search.completions import Cells, Completions, Criteria, best_scores
from matricula.runners.portfolio.algorithms.list_search.partial_lists import PartialLists
from matricula.runners.portfolio.algorithms.objective import Objective
from matricula.runners.portfolio.data.valuation import UNDERFLOW, Floats, Mask

PRICE_FACTORS = np.array([0.0, 1.0, 3.0])
"""The prices that are tried on each list, as multiples of the best one for the empty list."""
COARSE_PRICES, FINER_FACTORS = 6.0 ** np.arange(-1, 5), 1.4 ** np.array([-3, -2, -1, 0, 1, 2, 3])
QUADRATURE_ERROR = 1e-12


@dataclass(frozen=True)
class MeanInterval:
    """The value is mean − β × mean square + β × mean². Between a and b, mean² is at most (a + b) × mean − ab.

    That leaves an expected score, which the table can bound. Floats are in the objective's unit. Use it within
    `many_digits`.
    """

    cells: Cells
    low: Decimal
    high: Decimal
    deadline: float

    @staticmethod
    def whole(candidates: Candidates, most_entries: int, deadline: float) -> "MeanInterval":
        criteria = 1 if candidates.choice.no_offer_limit is None else len(PRICE_FACTORS) + 1
        highest = Decimal(candidates.choice.utility.max(initial=0)) * Decimal("1.000001")
        return MeanInterval(Cells.of(candidates, criteria, most_entries), Decimal(0), highest, deadline)

    def halves(self) -> list["MeanInterval"]:
        middle = (self.low + self.high) / 2
        return [MeanInterval(self.cells, *ends, self.deadline) for ends in ((self.low, middle), (middle, self.high))]

    @cached_property
    def _objective(self) -> Objective:
        choice = self.cells.candidates.choice
        return Objective(choice, 1 + choice.risk_aversion * (self.low + self.high), choice.risk_aversion)

    @property
    def looseness(self) -> Decimal:
        """The most by which the score of a list in the interval exceeds its value."""
        return self._objective.quadratic * (self.high - self.low) ** 2 / 4

    def as_score(self, value: Decimal) -> float:
        return float((value + self._objective.quadratic * self.low * self.high) / self._objective.unit)

    def as_value(self, score: float) -> Decimal:
        return Decimal(score) * self._objective.unit - self._objective.quadratic * self.low * self.high

    @cached_property
    def _factors(self) -> tuple[float, float]:
        """Of a list's mean and mean square."""
        objective = self._objective
        square = objective.quadratic * objective.highest**2 / objective.unit
        return float(1 - square), float(square)

    @cached_property
    def _rounding(self) -> float:
        """As a share of the sizes that are added up."""
        candidates = self.cells.candidates
        standings = len(candidates.standings.weights)
        return 2e-16 * (candidates.size + 10) * (standings + 10) + QUADRATURE_ERROR * (standings > 1)

    @cached_property
    def _size(self) -> float:
        candidates = self.cells.candidates
        return min(1.0, float(candidates.choice.probability @ candidates.gain))

    @cached_property
    def _rounding_error(self) -> float:
        return self._rounding * self._size + UNDERFLOW + 1e-322 / float(self._objective.highest)

    @cached_property
    def _most_risk(self) -> float | None:
        """The limit on the chance of no offer, with room for rounding."""
        limit = self.cells.candidates.choice.no_offer_limit
        return None if limit is None else float(limit) * (1 + 1e-9 + self._rounding) + UNDERFLOW

    def _credits(self, prices: Floats) -> Floats:
        """What a list within the limit gets back of its charge, and what rounding may hide."""
        return np.asarray(prices * ((self._most_risk or 0) + self._rounding) + self._rounding_error)

    def _criteria(self, prices: Floats, with_safety: bool = False) -> Criteria:
        """The last may be the chance of no offer alone."""
        rewards = np.tile(self._objective.utility, (len(prices), 1))
        if with_safety:
            return Criteria(np.vstack([rewards, np.zeros(rewards.shape[1])]), np.append(prices, 1))
        return Criteria(rewards, prices)

    def _bounds_at(self, prices: Floats) -> Floats:
        return best_scores(self.cells, self._criteria(prices), self.deadline) + self._credits(prices)

    @cached_property
    def _prices(self) -> Floats:
        if self._most_risk is None:
            return np.zeros(1)
        coarse = self._size * COARSE_PRICES
        finer = coarse[self._bounds_at(coarse).argmin()] * FINER_FACTORS
        return np.asarray(finer[self._bounds_at(finer).argmin()] * PRICE_FACTORS)

    def upper_bound(self) -> Decimal:
        """No list in the interval is worth more."""
        return self.as_value(float(self._bounds_at(self._prices).min()))

    def table(self) -> Completions:
        return Completions.of(self.cells, self._criteria(self._prices, self._most_risk is not None), self.deadline)

    def next_steps(self, table: Completions, partials: PartialLists) -> tuple[Floats, Mask]:
        """By list and way: a bound on the score if that way comes next, and whether it can."""
        added, is_open = table.next_steps(partials)
        if self._most_risk is not None:
            is_open &= -added[:, :, -1] <= self._most_risk
        bounds = added[:, :, 0] + self._rounding_error
        for number, credit in list(enumerate(self._credits(self._prices)))[1:]:
            np.minimum(bounds, added[:, :, number] + credit, out=bounds)
        linear, quadratic = self._factors
        bounds += (linear * partials.mean - quadratic * partials.square)[:, None]
        return bounds, is_open & partials.open_ways()

    def as_they_stand(self, partials: PartialLists) -> tuple[Floats, Mask]:
        """A bound on each list's own value, as a score, and whether the list may meet every rule."""
        objective, is_complete = self._objective, partials.are_complete()
        if self._most_risk is not None:
            is_complete &= partials.unplaced @ partials.candidates.standings.weights <= self._most_risk
        variance, offset = partials.square - partials.mean**2, self.as_score(Decimal(0))
        value = float(objective.highest / objective.unit) * partials.mean - self._factors[1] * variance
        return value + offset + 3 * self._rounding_error + 1e-15 * offset, is_complete
