"""Each admit's curve and range of offers, worked out afresh."""

from dataclasses import dataclass

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.runners.result import Answer
from matricula.runners.scholarship.audit.claims import Floats, by_admit
from matricula.runners.scholarship.audit.fit import logistic

CERTAIN = 37
"""Beyond these log-odds a chance no longer changes in any digit."""


@dataclass(frozen=True)
class Curves:
    """A chance, or its log-odds, is `start` with no aid and grows by `rise` in a straight line up to full aid."""

    is_logistic: bool
    without: Floats
    with_full: Floats
    start: Floats
    rise: Floats
    least: Floats
    full: Floats
    ceiling: Floats

    def _grown(self, offers: Floats) -> Floats:
        return self.rise * (offers / np.where(self.full > 0, self.full, np.inf))

    def chance(self, offers: Floats) -> Floats:
        grown = self._grown(offers)
        between = logistic(self.start + grown) if self.is_logistic else self.start + grown
        return np.select([grown <= 0, offers >= self.full], [self.without, self.with_full], between)

    def gain(self, low: Floats, high: Floats) -> Floats:
        """chance(high) − chance(low) for low ≤ high, to full precision however small it is."""
        grown = self._grown(high - low)
        if not self.is_logistic:
            return grown
        return -np.expm1(-grown) * self.chance(high) * logistic(-self.start - self._grown(low))

    def best_offers(self, worth: Floats, weights: Floats, given: Floats) -> Floats:
        """Those that minimise chance × (weight × offer − worth), which has one valley in the offer.

        The bisection is over the floating-point numbers themselves, so it ends on two neighbours at any scale.
        """
        is_swayed = (self.rise > 0) & (self.full > 0)
        money_per_rise = self.full / np.where(is_swayed, self.rise, 1)
        useful = np.minimum(self.ceiling, (CERTAIN - self.start) * money_per_rise if self.is_logistic else np.inf)
        most = np.where(is_swayed, np.maximum(np.maximum(useful, given), self.least), self.least)
        low, high = (self.least + 0.0).view(np.int64), (most + 0.0).view(np.int64)
        for _ in range(63):
            middle = low + (high - low) // 2
            offers = middle.view(np.float64)
            index = self.start + self._grown(offers)
            marginal = offers + money_per_rise * (1 + np.exp(np.minimum(index, 100)) if self.is_logistic else index)
            is_too_much = weights * marginal >= worth
            low, high = np.where(is_too_much, low, np.minimum(middle + 1, high)), np.where(is_too_much, middle, high)
        return high.view(np.float64)


def least_offers(data: Admits) -> Floats:
    settings, ceiling = data.settings, data.frame["ceiling"].to_numpy()
    for_the_loan = data.unmet_need.to_numpy() - (np.inf if settings.loan_limit is None else settings.loan_limit)
    least = for_the_loan.clip(data.frame["least_award"].to_numpy(), ceiling)
    if step := settings.round_to:
        least = np.minimum(ceiling, step * np.ceil((least - 1e-14 * data.magnitudes.to_numpy()).clip(0) / step))
    return np.asarray(least)


def curves_of(data: Admits, answer: Answer) -> Curves:
    """With a history they come from the published log-odds, which the check of the fit has confirmed."""
    is_logistic = data.settings.response == "logistic"
    if data.history is None:
        low, high = (data.frame[f"probability_{end}"].to_numpy() for end in ("no_aid", "full_aid"))
        is_curved = (low > 0) & (high < 1)
        start = np.where(is_curved, np.log(low / (1 - low)), 0)
        ratios = np.where(high < 2 * low, np.log1p((high - low) / low), np.log(high) - np.log(low))
        rise = np.where(is_curved, ratios + np.log1p((high - low) / (1 - high)), 0)
    else:
        start, end = (by_admit(data, answer, "curves", f"log_odds_{end}") for end in ("no_aid", "full_aid"))
        low, high, rise = logistic(start), logistic(end), end - start
        if not is_logistic:  # A line's slope is a difference, which the last digits of its ends decide.
            published = [by_admit(data, answer, "curves", f"probability_{end}") for end in ("no_aid", "full_aid")]
            low, high = np.where(np.isclose(published, [low, high], rtol=1e-12, atol=0), published, [low, high])
    if not is_logistic:
        start, rise = low, high - low
    full, ceiling = data.frame["full_aid"].to_numpy(), data.frame["ceiling"].to_numpy()
    return Curves(is_logistic, low, high, start, rise, least_offers(data), full, ceiling)
