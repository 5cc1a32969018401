"""The targets that offers must meet, and which of them can be met."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matricula.runners.scholarship.data.response import Floats, Mask, Response

WITHIN_REACH = 1 + 5e-13
"""A target that misses the reachable range by less than this factor does so only by rounding."""
MET = 1e-12


@dataclass(frozen=True, eq=False)
class Row:
    """A constraint: the chances of its members add up to at least a count and a share of the target."""

    name: str
    members: Mask
    share: float
    count: float = 0.0
    label: str | None = None
    """The user's name for a target."""
    sign: int = 1
    """−1 for a ceiling."""

    @property
    def title(self) -> str:
        return self.name if self.label is None else f"{self.name} {self.label}"


@dataclass(frozen=True)
class Reach:
    """The range of targets that can be met."""

    least: float
    most: float
    least_prices: Floats | None = None
    most_prices: Floats | None = None
    """Of the rows, where a linear program found the range. They prove its ends."""


@dataclass(frozen=True)
class Limit:
    """How far the class or one group can go, and the prices of the rows that prove it."""

    enrolments: float
    prices: Floats


@dataclass(frozen=True)
class Aim:
    target: float
    top: Mask
    top_share_of_yield: float
    is_minimum: bool
    further: tuple[Row, ...] = ()
    """The rows beyond the paper's two. `reach` and `is_reachable` leave them out."""

    @cached_property
    def rows(self) -> list[Row]:
        everyone = Row("class_size", np.ones_like(self.top), 1.0)
        return [everyone, Row("top_group", self.top, self.top_share_of_yield), *self.further]

    @cached_property
    def matrix(self) -> Floats:
        """With `counts` and `shares`, it writes every row as a minimum."""
        return np.array([row.members * float(row.sign) for row in self.rows])

    @property
    def counts(self) -> Floats:
        return np.array([row.sign * row.count for row in self.rows])

    @property
    def shares(self) -> Floats:
        return np.array([row.share for row in self.rows])

    @property
    def wanted(self) -> Floats:
        return self.counts + self.shares * self.target

    @property
    def from_top(self) -> float:
        return self.top_share_of_yield * self.target

    def slope(self, prices: Floats) -> float:
        """How fast the cost grows with the target, at these prices of the rows."""
        return float(prices @ self.shares)

    def reach(self, response: Response) -> Reach | None:
        """None if no class gives the top group its share."""
        low, high, share = response.chance(response.least), response.chance(response.most), self.top_share_of_yield
        top_high, others_low = float(high[self.top].sum()), float(low[~self.top].sum())
        most = min(float(high.sum()), top_high / share if share else np.inf)
        if self.is_minimum:
            return Reach(0.0, most)
        if share * (top_high + others_low) > top_high * WITHIN_REACH:
            return None
        for_share = others_low / (1 - share) if share < 1 else most if others_low else 0.0
        least = max(float(low.sum()), min(for_share, most))
        return Reach(least, max(least, most))

    def is_reachable(self, response: Response) -> bool:
        low, high = response.chance(response.least), response.chance(response.most)
        smallest = max(low[self.top].sum(), self.from_top) + low[~self.top].sum()
        return bool(
            self.target <= high.sum() * WITHIN_REACH
            and self.from_top <= high[self.top].sum() * WITHIN_REACH
            and (self.is_minimum or smallest <= self.target * WITHIN_REACH)
        )

    def largest_by(self, prices: Floats, response: Response) -> float:
        """The target beyond which the rows, at these prices, want more than any offers are worth."""
        worth, slope = prices @ self.matrix, self.slope(prices)
        best = np.maximum(*(worth * response.chance(offers) for offers in (response.least, response.most))).sum()
        return float(best - prices @ self.counts) / slope if slope > 1e-8 * np.abs(prices).max() else np.inf

    def surpluses(self, chances: Floats) -> Floats:
        return np.subtract([row.sign * chances[row.members].sum() for row in self.rows], self.wanted)

    def shortfalls(self, chances: Floats) -> Mask:
        return self.surpluses(chances) < -MET * np.abs(self.wanted)

    def is_met_by(self, chances: Floats) -> bool:
        is_too_large = not self.is_minimum and chances.sum() > self.target * (1 + MET)
        return bool(np.isfinite(chances).all() and not is_too_large and not self.shortfalls(chances).any())
