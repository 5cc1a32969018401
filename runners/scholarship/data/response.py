"""How each admit's chance of enrolling grows with their offer."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
CERTAIN = 37.0
"""From these log-odds on, a chance is 1 to the last digit, and more aid is of no use."""
HIGHEST_PRICE = 1e200


@dataclass(frozen=True)
class Ends:
    """Each admit's chance with no aid and with full aid."""

    without: Floats
    with_full: Floats
    log_odds: tuple[Floats, Floats] | None = None
    """The same from a fit, whose chances can be too near 1 to tell its curve."""


@dataclass(frozen=True, eq=False)
class Response:
    logistic: bool
    full_aid: Floats
    without: Floats
    with_full: Floats
    intercept: Floats
    slope: Floats
    """Zero for an admit whom aid does not sway, or who has nothing left to fund."""
    least: Floats
    most: Floats
    """The largest offer that is of any use."""
    ceiling: Floats
    """The largest that is allowed."""
    unmet: Floats
    """The need that a loan would have to cover. It is full aid, or 0 for an admit with no stated need."""

    @classmethod
    def through(cls, full_aid: Floats, ends: Ends, logistic: bool) -> "Response":
        intercept, rise = _in_log_odds(ends) if logistic else (ends.without, ends.with_full - ends.without)
        slope = rise / np.where(full_aid > 0, full_aid, np.inf)
        swayed = slope > 0
        most = np.where(swayed, full_aid, 0)
        if logistic:
            most = np.clip((CERTAIN - intercept) / np.where(swayed, slope, 1), 0, most)
        with_full = np.where(swayed, ends.with_full, ends.without)
        least = np.zeros(len(slope))
        return cls(logistic, full_aid, ends.without, with_full, intercept, slope, least, most, full_aid, full_aid)

    def within(self, least: Floats, ceiling: Floats, unmet: Floats) -> "Response":
        return replace(self, most=np.minimum(self.most, ceiling), ceiling=ceiling, unmet=unmet).from_least(least)

    def from_least(self, least: Floats) -> "Response":
        return replace(self, least=least, most=np.maximum(self.most, least))

    def under(self, loan_limit: float | None) -> "Response":
        return (
            self if loan_limit is None else self.from_least(np.clip(self.unmet - loan_limit, self.least, self.ceiling))
        )

    def among(self, admits: Mask) -> "Response":
        return Response(self.logistic, *(getattr(self, field.name)[admits] for field in fields(self)[1:]))

    def chance(self, offers: Floats) -> Floats:
        chances = self.intercept + self.slope * offers
        if self.logistic:
            chances = 1 / (1 + np.exp(np.minimum(-chances, 709)))
            chances = np.where(self.slope * offers > 0, chances, self.without)
        return np.where(offers < self.full_aid, np.minimum(chances, self.with_full), self.with_full)

    def enrolments(self, offers: Floats) -> float:
        return float(self.chance(offers).sum())

    def costs(self, offers: Floats) -> Floats:
        return offers * self.chance(offers)

    def cost(self, offers: Floats) -> float:
        return float(self.costs(offers).sum())

    def gain(self, before: Floats, after: Floats) -> Floats:
        """The change in each chance, without the digits that subtracting them would lose."""
        rise = self.slope * (after - before)
        if not self.logistic:
            return rise
        declines = np.exp(-np.logaddexp(0, self.intercept + self.slope * np.minimum(before, after)))
        return np.asarray(-np.sign(rise) * np.expm1(-np.abs(rise)) * declines * self.chance(np.maximum(before, after)))

    def offers_for(self, chances: Floats) -> Floats:
        with np.errstate(all="ignore"):
            index = np.log(chances / (1 - chances)) if self.logistic else chances
            return self.bounded((index - self.intercept) / self.slope)

    def bounded(self, offers: Floats) -> Floats:
        """What is not a number becomes the least offer."""
        return np.fmin(np.fmax(offers, self.least), self.most)

    def marginal_cost(self, offers: Floats) -> Floats:
        """Of one more expected enrolment from each admit: u + f / f′. NaN where aid has no effect."""
        index = self.intercept + self.slope * offers
        enrolled = 1 + np.exp(np.minimum(index, 2 * CERTAIN)) if self.logistic else index
        return offers + enrolled / np.where(self.slope > 0, self.slope, np.nan)

    def rates(self, offers: Floats) -> tuple[Floats, Floats]:
        """How fast each offer, and each chance, grows with its marginal cost."""
        if not self.logistic:
            return np.full(len(offers), 0.5), self.slope / 2
        declines = np.exp(-np.logaddexp(0, self.intercept + self.slope * offers))
        return declines, self.slope * self.chance(offers) * declines**2

    @cached_property
    def margins(self) -> tuple[Floats, Floats]:
        """The marginal costs at the least and the largest offers."""
        return self.marginal_cost(self.least), self.marginal_cost(self.most)

    def offers_at(self, price: Floats | float) -> Floats:
        """The offers whose marginal cost is the price, as far as the bounds allow."""
        index = self.slope * np.minimum(np.maximum(price, -HIGHEST_PRICE), HIGHEST_PRICE) + self.intercept
        if not self.logistic:
            with np.errstate(all="ignore"):
                return self.bounded((index / 2 - self.intercept) / self.slope)
        first, last = self.margins
        offers, inside = (
            np.where(price >= last, self.most, self.least),
            np.flatnonzero((first < price) & (price < last)),
        )
        # The log-odds z solve z + exp(z) = index − 1. From above, five Newton steps reach full precision.
        goal = index[inside] - 1
        log_odds = np.minimum(goal, np.log(np.maximum(goal, 1)))
        for _ in range(5):
            odds = np.exp(log_odds)
            log_odds -= (log_odds + odds - goal) / (1 + odds)
        offers[inside] = (log_odds - self.intercept[inside]) / self.slope[inside]
        return self.bounded(offers)


def _in_log_odds(ends: Ends) -> tuple[Floats, Floats]:
    """The log-odds with no aid, and their rise to full aid."""
    if ends.log_odds:
        return ends.log_odds[0], ends.log_odds[1] - ends.log_odds[0]
    is_curved = (ends.without > 0) & (ends.without < ends.with_full) & (ends.with_full < 1)
    low, high = (np.where(is_curved, end, 0.5) for end in (ends.without, ends.with_full))
    start = np.log(low) - np.log1p(-low)
    # The first form keeps the digits of a small rise, and the second cannot overflow.
    small = np.log1p((high - low) / np.maximum(low * (1 - high), 1e-300))
    return start, np.where(high < 2 * low, small, np.log(high) - np.log1p(-high) - start)
