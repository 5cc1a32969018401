"""How each admit's chance of enrolling grows with their offer, and the targets that the offers must meet."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
FLAT = 1e-9


@dataclass(frozen=True, eq=False)
class Response:
    logistic: bool
    full_aid: Floats
    chance_without: Floats
    intercept: Floats
    slope: Floats
    """Zero for an admit whom aid does not sway, or who has nothing left to fund."""
    least: Floats

    @classmethod
    def through(cls, full_aid: Floats, without: Floats, with_full: Floats, logistic: bool) -> "Response":
        swayed = (full_aid > 0) & (with_full - without > FLAT)
        ends = np.where(swayed, [without, with_full], 0.5)
        low, high = np.log(ends / (1 - ends)) if logistic else np.where(swayed, ends, without)
        return cls(
            logistic, full_aid, without, low, (high - low) / np.where(swayed, full_aid, 1), np.zeros(len(without))
        )

    def under(self, loan_limit: float | None) -> "Response":
        return replace(
            self, least=self.full_aid * 0 if loan_limit is None else np.maximum(0, self.full_aid - loan_limit)
        )

    def among(self, admits: Any) -> "Response":
        arrays = self.full_aid, self.chance_without, self.intercept, self.slope, self.least
        return Response(self.logistic, *(values[admits] for values in arrays))

    @cached_property
    def most(self) -> Floats:
        """The largest offer that is of any use."""
        return np.where(self.slope > 0, self.full_aid, self.least)

    def chance(self, offers: Floats) -> Floats:
        index = self.intercept + self.slope * offers
        return (
            np.where(self.slope > 0, 1 / (1 + np.exp(-index)), self.chance_without)
            if self.logistic
            else index.clip(0, 1)
        )

    def cost(self, offers: Floats) -> float:
        return float(offers @ self.chance(offers))

    def offers_for(self, chances: Floats) -> Floats:
        with np.errstate(all="ignore"):
            index = np.log(chances / (1 - chances)) if self.logistic else chances
            return self.bounded((index - self.intercept) / self.slope)

    def bounded(self, offers: Floats) -> Floats:
        return np.where(self.slope > 0, np.clip(offers, self.least, self.most), self.least)

    def marginal_cost(self, offers: Floats) -> Floats:
        """Of one more expected enrolment from each admit: u + f / f′. NaN where aid has no effect."""
        slope = np.where(self.slope > 0, self.slope, np.nan)
        return offers + (1 / (1 - self.chance(offers)) if self.logistic else self.chance(offers)) / slope

    def offers_at(self, price: Floats | float) -> Floats:
        """The offers whose marginal cost is the price, as far as the bounds allow."""
        index = self.slope * price + self.intercept
        if self.logistic:
            # The log-odds z solve z + exp(z) = index − 1. From above, five Newton steps reach full precision.
            goal = index - 1
            index = np.minimum(goal, np.log(np.maximum(goal, 1)))
            for _ in range(5):
                odds = np.exp(index)
                index -= (index + odds - goal) / (1 + odds)
        else:
            index = index / 2
        with np.errstate(all="ignore"):
            return self.bounded((index - self.intercept) / self.slope)


@dataclass(frozen=True)
class Aim:
    target: float
    top: Mask
    top_share_of_yield: float
    is_minimum: bool

    def reachable(self, response: Response) -> tuple[float, float]:
        """The range of targets that can be met. It is empty if the first is above the second."""
        low, high, share = response.chance(response.least), response.chance(response.most), self.top_share_of_yield
        others = float(low[~self.top].sum())
        least = max(low.sum(), others / (1 - share) if share < 1 else np.inf if others else 0)
        return 0.0 if self.is_minimum else float(least), float(
            min(high.sum(), high[self.top].sum() / share if share else np.inf)
        )

    def is_met_by(self, chances: Floats) -> bool:
        excess, slack = float(chances.sum()) - self.target, 5e-7 * max(1, self.target)
        wanted = self.top_share_of_yield * self.target
        return bool(
            excess >= -slack
            and (self.is_minimum or excess <= slack)
            and chances[self.top].sum() >= wanted - 5e-7 * max(1, wanted)
        )

    def is_reachable(self, response: Response) -> bool:
        least, most = self.reachable(response)
        return least * (1 - 1e-12) <= self.target <= most * (1 + 1e-12)
