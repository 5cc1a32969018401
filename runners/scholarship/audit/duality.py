"""What published multipliers prove, by weak duality. They need no trust, only the arithmetic here.

Give each row a price for an enrolment, and each fund a price in general money. An admit's `worth` is then the sum of
their rows' prices, and their `weight` the price of their cheapest fund. Whatever the prices, no offers that meet the
rows need less general money than

    Σ rows price × wanted − Σ funds price × amount + Σ admits min over offers of chance × (weight × offer − worth).

That Lagrangian bound is a difference of large sums. So it is found from its distance below the published offers, in
three parts that are never negative: each admit's reduced cost, each priced row's surplus, and idle priced money.

Under a goal of revenue, a unit of tuition or of any award is worth `tie` of general money. Tuition then adds to each
worth, no weight is below `tie`, and the same distance, divided by `tie`, is the most that other offers could add.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from matricula.inputs.scholarship import Admits
from matricula.runners.result import Answer
from matricula.runners.scholarship.audit.claims import ROUNDING, Floats, Malformed, numbers, table
from matricula.runners.scholarship.audit.curves import Curves
from matricula.runners.scholarship.audit.money import fund_amounts, general_money, qualifying
from matricula.runners.scholarship.audit.rules import is_minimum, rows_of

TOLERANCE = 1e-6
OUT_OF_RANGE = "A multiplier is missing, or outside its range."
PRICE_ROUNDING = 1e-9
NOTHING = 1e-30
"""A share of an enrolment that is left out of account."""
TIE_WEIGHT = 1e-100
"""Minimising general money plus this much of all other money is minimising the first, and then the total."""
LARGEST_TIE = 1e-8
"""An answer may publish its own weight, up to this."""


@dataclass(frozen=True)
class IdleMoney:
    """The funds priced at `high` or more, and what the admits whose weight is as high cost."""

    low: float
    high: float
    amounts: float
    costs: float

    def beside(self, general: float) -> float:
        return max(0.0, general + self.amounts - self.costs * (1 + ROUNDING))


class Certificate:
    """The published multipliers, set against some offers for a class of some size."""

    def __init__(
        self, data: Admits, answer: Answer, curves: Curves, offers: Floats, size: float, seeks: str | None = None
    ) -> None:
        rows, seeks = rows_of(data), seeks or data.settings.seeks
        # Unless a larger class is the goal, an open class has no price but what the shares of it give.
        prices = row_prices(data, answer, "multipliers", data.settings.target_yield is None and seeks != "class")
        fund_prices, self.tie = _money_prices(data, answer, seeks)
        base = self.tie if seeks == "revenue" else 0.0
        fund_prices = fund_prices.clip(base)
        self.admits, self.curves, self.offers = data.frame["admit"], curves, offers
        self.chances = curves.chance(offers)
        self.costs = offers * self.chances
        self.general = general_money(data, self.costs * (1 - ROUNDING))
        tuition = 0.0 if data.tuition is None else data.tuition.to_numpy()
        self.worth = prices @ np.array([row.signed for row in rows]) + base * tuition
        self.weights = np.where(qualifying(data), fund_prices, 1.0).min(axis=1, initial=1.0)
        self.slope = float(prices @ [row.share for row in rows])
        """How fast the bound grows with the size of the class."""
        self.surpluses = {
            row.name if row.label is None else f"{row.name} {row.label}": price
            * max(0.0, row.surplus(self.chances, size, ROUNDING))
            for row, price in zip(rows, prices.tolist(), strict=True)
        }
        amounts = fund_amounts(data)
        self.idle = [
            IdleMoney(
                low, high, float(amounts[fund_prices >= high].sum()), float(self.costs[self.weights >= high].sum())
            )
            for low, high in pairwise(np.unique([base, *fund_prices, 1]).tolist())
        ]
        self.reduced_costs = self._reduced_costs(self.weights)

    def above_bound(self, money: float) -> float:
        """How far a sum of general money is above the bound, given that it pays for the offers."""
        idle = sum((each.high - each.low) * each.beside(money) for each in self.idle)
        return float(self.reduced_costs.sum()) + sum(self.surpluses.values()) + idle

    @property
    def gap(self) -> float:
        return min(1.0, self.above_bound(self.general) / self.general) if self.general else 0.0

    def faults(self) -> list[str]:
        """Why the offers are not proved the cheapest for their class."""
        if self.gap <= TOLERANCE:
            return self.faults_in_parts(self.general)
        return [f"The offers need {self.general:,.10g}, and the bound is only {self.general * (1 - self.gap):,.10g}."]

    def faults_in_parts(self, money: float) -> list[str]:
        """Each part is held to its own size, so that a huge one hides no other. This also proves the least total."""
        weights, allowed = np.maximum(self.weights, self.tie), TOLERANCE * float(self.costs.sum())
        reduced_costs = self.reduced_costs if (self.weights >= self.tie).all() else self._reduced_costs(weights)
        sizes = np.abs(self.worth) * self.curves.with_full + weights * self.costs
        misplaced = self.admits.filter(reduced_costs > TOLERANCE * sizes).head(5)
        faults = [f"At the published prices, another offer to {admit} is better." for admit in misplaced]
        faults += [
            f"The constraint {name} has a price, and is not tight." for name, own in self.surpluses.items() if own
        ]
        if not faults and (reduced_costs / weights).sum() > allowed:
            faults.append("At the published prices, other offers cost less in total.")
        if any((1 - each.low / each.high) * each.beside(money) > allowed for each in self.idle):
            faults.append("Money that has a price is left over, or pays for admits whom cheaper money could pay for.")
        return faults

    def _reduced_costs(self, weights: Floats) -> Floats:
        """How far each admit's term is above its minimum, less what the last digits of a price account for."""
        curves, offers = self.curves, self.offers
        best = curves.best_offers(self.worth, weights, offers)
        gain = curves.gain(np.minimum(best, offers), np.maximum(best, offers))
        reduced_costs = weights * (offers - best) * self.chances + np.sign(offers - best) * gain * (
            weights * best - self.worth
        )
        rounding = np.abs(self.worth) * (PRICE_ROUNDING * gain + NOTHING * (curves.with_full - curves.without))
        return np.asarray(reduced_costs - rounding).clip(0)


def best_worth(data: Admits, curves: Curves, prices: Floats) -> float:
    """The most that any offers' enrolments are worth at these prices of the rows."""
    worth = prices @ np.array([row.signed for row in rows_of(data)])
    return float(worth @ curves.chance(np.where(worth > 0, curves.ceiling, curves.least)))


def row_prices(data: Admits, answer: Answer, name: str, is_level: bool = False) -> Floats:
    """Only a class that is exact or open can have a negative price. `is_level` sets it so that no size is favoured."""
    rows, given = rows_of(data), _published(answer, name)
    prices = np.array([given.get((row.name, row.label), np.nan) for row in rows])
    if not ((np.abs(prices) < 1e200).all() and (prices[0 if is_minimum(data) else 1 :] >= 0).all()):
        raise Malformed(OUT_OF_RANGE)
    if is_level:
        prices[0] = -prices[1:] @ np.array([row.share for row in rows[1:]])
    return prices


def _money_prices(data: Admits, answer: Answer, seeks: str) -> tuple[Floats, float]:
    """Of the funds, and the tie. With no budget, general money is worth no more than any other to a goal of revenue."""
    given = _published(answer, "multipliers")
    fund_prices = np.array([given.get(("fund", name), np.nan) for name in data.qualifies])
    tie = given.get(("total_cost", None), TIE_WEIGHT)
    lowest = 1.0 if seeks == "revenue" and data.settings.budget is None else TIE_WEIGHT
    if not (
        ((fund_prices >= 0) & (fund_prices <= 1)).all() and lowest <= tie <= (1 if seeks == "revenue" else LARGEST_TIE)
    ):
        raise Malformed(OUT_OF_RANGE)
    return fund_prices, tie


def _published(answer: Answer, name: str) -> dict[tuple[str, str | None], float]:
    keys = table(answer, name, "constraint", "name").select("constraint", "name").rows()
    return dict(zip(keys, numbers(answer, name, "multiplier").tolist(), strict=True))
