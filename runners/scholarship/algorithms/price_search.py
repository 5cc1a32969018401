"""The best offers under any rows, for each goal.

Funds enter as cuts. The admits of some groups can cost no more than the funds that they qualify for, and the general
money. A minimum cut finds the groups for which that is broken, and they become a row.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.algorithms.dual_newton import Conflict, Lagrangian, maximise_dual
from matricula.runners.scholarship.data.aim import Aim
from matricula.runners.scholarship.data.funds import Funds
from matricula.runners.scholarship.data.plan import Plan
from matricula.runners.scholarship.data.response import Floats, Response
from matricula.solvers.conflicts import ConflictSearch

TIES = (1.0, 1e-3, 1e-6, 1e-9)
"""The weight of the total cost beside general money. Each is solved from the last, and the last only breaks ties."""
SMALLER_TIES = (1e-18, 1e-27, 1e-36, 1e-45)
SPARE = 3e-13
"""The share of a fund that is left unspent, so that rounding never calls for general money."""
MOST_ROUNDS = 30


class PriceSearch:
    """Its methods raise Conflict or OutOfTime. With `is_open`, shares are of whatever class the offers bring."""

    def __init__(
        self, response: Response, aim: Aim, clock: Clock, funds: Funds | None = None, is_open: bool = False
    ) -> None:
        self.response, self.aim, self.clock, self.is_open = response, aim, clock, is_open
        self.funds = funds or Funds.none(len(response.least))
        self.kept = np.ones(len(aim.rows), dtype=bool)
        self._start()

    def _start(self, *cut_prices: float) -> None:
        """The first cut is everyone. The second is nobody, and says that general money is not negative."""
        groups = len(self.funds.access)
        self.cuts = np.array([[True] * groups, [False] * groups])[: len(cut_prices)]
        self.prices = np.concatenate([np.zeros(len(self.aim.rows)), cut_prices])

    def cheapest(self, near: Plan | None = None) -> Plan:
        """`near` is the plan of a like aim, whose prices are a good start."""
        self._start(*((1.0, 0.0) if self.funds.names else (1.0,)))
        if near:
            self.prices[: len(near.prices)] = near.prices if not self.aim.is_minimum else near.prices.clip(0)
        for tie in TIES if self.funds.names else TIES[-1:]:
            offers = self._solve(0.0, tie, None)
        return self._plan(offers, tie)

    def sharper(self) -> Iterator[Plan]:
        """After `cheapest`, ever less weight on restricted money. Marginal costs can differ by more than the usual."""
        for tie in SMALLER_TIES if self.funds.names else ():
            yield self._plan(self._solve(0.0, tie, None), tie)

    def richest(self, tuition: Floats, budget: float | None) -> Plan:
        self._start(*(() if budget is None else (0.0,)))
        return self._plan(self._solve(tuition, 1.0, budget), 1.0)

    def largest(self, budget: float) -> Plan:
        """For a budget that pays for some class, and not for the largest."""
        self._start(0.0)
        worth, tie = float(self.response.most.mean()), 1.0
        for _ in range(MOST_ROUNDS):
            offers, general = self._solve(worth, tie, budget), float(self._cut_prices.sum())
            if general and (tie <= 2 * TIES[-1] * general or not self.funds.names):
                break
            tie = max(1e-3 * tie, TIES[-1] * general)
        plan = self._plan(offers, tie, worth)
        return replace(plan, tie=min(plan.tie, 2 * TIES[-1]))

    def smallest_conflict(self, prices: Floats) -> Floats:
        """Prices that prove a conflict among rows of which none can be left out."""

        def can_meet(rows: Collection[int]) -> bool:
            nonlocal prices
            self.kept = np.isin(np.arange(len(prices)), list(rows))
            self._start()
            try:
                self._solve(0.0, 1.0, None)
            except Conflict as smaller:
                prices = smaller.prices
                return False
            return True

        ConflictSearch(tuple(np.flatnonzero(prices)[::-1].tolist())).reduce(can_meet)
        return self._with_class_price(prices, 0.0)

    @property
    def _cut_prices(self) -> Floats:
        return self.prices[len(self.aim.rows) :]

    def _solve(self, worth: Floats | float, tie: float, budget: float | None) -> Floats:
        while True:
            try:
                self.prices, offers = maximise_dual(self._system(worth, tie, budget), self.prices, self.clock)
            except Conflict as conflict:
                raise Conflict(conflict.prices[: len(self.aim.rows)] * self.kept) from None
            if not (self.funds.names and len(self.cuts)):
                return offers
            short = self.funds.short_groups(self.response.costs(offers), self.funds.amounts * (1 - SPARE))
            if not short.any() or (self.cuts == short).all(axis=1).any():
                return offers
            self.cuts, self.prices = np.vstack([self.cuts, short]), np.append(self.prices, 0.0)

    def _system(self, worth: Floats | float, tie: float, budget: float | None) -> Lagrangian:
        """With no budget, the cuts share the general money that is minimised."""
        aim, funds, rows = self.aim, self.funds, len(self.aim.rows)
        shares = aim.shares[:, None] * self.is_open
        gains, sizes = (aim.matrix - shares) * self.kept[:, None], np.abs(aim.matrix) + shares
        wanted = (aim.counts if self.is_open else aim.wanted) * self.kept
        spends = self.cuts[:, funds.group].astype(float)
        allowed = (budget or 0.0) + (self.cuts @ funds.access) @ funds.amounts * (1 - SPARE)
        place = np.arange(rows + len(self.cuts))
        return Lagrangian(
            self.response,
            worth,
            tie,
            np.vstack([gains, 0 * spends]),
            np.vstack([0 * gains, spends]),
            np.concatenate([wanted, -allowed]),
            np.vstack([sizes, 0 * spends]),
            is_exact=(place == 0) & (not aim.is_minimum and not self.is_open),
            is_shared=(place >= rows) & (budget is None),
        )

    def _with_class_price(self, prices: Floats, slope: float) -> Floats:
        """Where the class is open, its price takes up the shares that the other rows were measured by."""
        if not self.is_open:
            return prices
        return np.concatenate([[slope - prices[1:] @ self.aim.shares[1:]], prices[1:]])

    def _plan(self, offers: Floats, tie: float, slope: float = 0.0) -> Plan:
        """In units of general money."""
        unit, of_funds = tie + self._cut_prices.sum(), self._cut_prices @ (self.cuts @ self.funds.access)
        prices = self._with_class_price(self.prices[: len(self.aim.rows)], slope) / unit
        return Plan(offers, prices, np.where(of_funds > 0, np.minimum(1, (tie + of_funds) / unit), 0), tie / unit)


def cheapest_for(
    response: Response, aim: Aim, clock: Clock, funds: Funds | None = None, near: Plan | None = None
) -> Plan | None:
    """None if the aim is out of reach."""
    try:
        plan = PriceSearch(response, aim, clock, funds).cheapest(near)
    except Conflict:
        return None
    return plan if aim.is_met_by(response.chance(plan.offers)) else None


def largest_at_any_cost(response: Response, aim: Aim, size: float, clock: Clock, funds: Funds) -> Plan | None:
    """From an estimate of its size. A conflict just above that is the proof that there is none larger."""
    proof = None
    size *= 1 + 1e-8
    for _ in range(MOST_ROUNDS):
        try:
            plan = PriceSearch(response, replace(aim, target=size), clock, funds).cheapest()
        except Conflict as conflict:
            proof, size = conflict.prices, aim.largest_by(conflict.prices, response)
            if not 0 <= size < np.inf:
                return None
        else:
            if proof is not None or not size:
                return replace(plan, class_limit=proof)
            size *= 1 + 1e-6
    return None
