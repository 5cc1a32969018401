"""Finds the prices of any number of rows together, by Newton's method on the dual.

At given prices an enrolment from each admit has a worth, and their cost a weight. Their best offer has a marginal cost
of worth / weight. The dual is concave, its slope is each row's shortfall, and its curvature comes from the admits whose
offers are between their bounds. Every search raises OutOfTime when the clock runs out.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from matricula.runners.clock import Clock
from matricula.runners.scholarship.data.response import Floats, Mask, Response
from matricula.solvers.outcome import OutOfTime

MOST_STEPS = 300
SETTLED = 1e-13
"""The share of a row's size by which it may be missed."""
CLEARLY = 5e-13
FLAT = 1e-13
"""Less curvature than this is rounding."""
FARTHEST = 1e45
NEAR, NEAR_ENOUGH = 1e-6, 1e-4
"""The share by which marginal costs may be moved off their prices to meet the rows: as a rule, and when stuck."""


class Conflict(Exception):
    """At these prices of the rows, even the offers that are worth most fall short of what the rows want."""

    def __init__(self, prices: Floats) -> None:
        super().__init__()
        self.prices = prices


@dataclass(frozen=True, eq=False)
class Lagrangian:
    """Minimise Σ (tie × cost − worth × chance), with gains @ chances − spends @ costs ≥ wanted."""

    response: Response
    worth: Floats | float
    tie: float
    gains: Floats
    spends: Floats
    wanted: Floats
    sizes: Floats
    """Like `gains`, but without the signs that let terms cancel."""
    is_exact: Mask
    """The rows that are equations, whose prices may be negative."""
    is_shared: Mask
    """The rows that all draw on one sum, which is minimised. Their prices keep their total."""

    def offers(self, prices: Floats) -> tuple[Floats, Floats, Floats]:
        """With the marginal costs that the prices call for, and the weights."""
        weights, response = self.tie + prices @ self.spends, self.response
        marginal = (self.worth + prices @ self.gains) / weights
        offers = response.offers_at(marginal)
        # The first enrolments of one who never comes without aid are free, so no price would bring them to 0.
        return np.where(offers < 1e-33 * response.most, response.least, offers), marginal, weights

    def surplus(self, offers: Floats) -> Floats:
        chances = self.response.chance(offers)
        return self.gains @ chances - self.spends @ (offers * chances) - self.wanted

    def tolerance(self, offers: Floats) -> Floats:
        chances = self.response.chance(offers)
        return SETTLED * (self.sizes @ chances + self.spends @ (offers * chances) + np.abs(self.wanted))

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return self.response.chance(self.response.least), self.response.chance(self.response.most)

    @cached_property
    def counts_people(self) -> Mask:
        return np.asarray(~self.spends.any(axis=1) & ~self.is_shared)

    def check(self, prices: Floats) -> None:
        """Raises Conflict if the prices of the rows on enrolments prove one."""
        prices, (low, high) = np.where(self.is_exact, prices, prices.clip(0)) * self.counts_people, self._range
        worth = prices @ self.gains
        short = prices @ self.wanted - np.maximum(worth * low, worth * high).sum()
        if short > CLEARLY * (np.abs(prices) @ (self.sizes @ high + np.abs(self.wanted))):
            raise Conflict(prices / np.abs(prices).max())


def maximise_dual(system: Lagrangian, prices: Floats, clock: Clock) -> tuple[Floats, Floats]:
    """The best prices and their offers, or else those at which it got stuck. Raises Conflict."""
    for _ in range(MOST_STEPS):
        if clock.left <= 0:
            raise OutOfTime
        point = _DualPoint(system, prices)
        if settled := point.settled(NEAR):
            return settled
        direction = point.direction()
        system.check(direction)
        system.check(prices)
        if np.array_equal(moved := _along(system, prices, direction), prices):
            break
        prices = moved
    return point.settled(NEAR_ENOUGH) or (point.prices, point.offers)


class _DualPoint:
    """The dual's slope and curvature at some prices."""

    def __init__(self, system: Lagrangian, prices: Floats) -> None:
        self.system, self.prices = system, prices
        self.offers, self.marginal, weights = system.offers(prices)
        # The dearest of the shared rows gives way to the others, which are measured against it.
        self.basis = np.eye(len(prices))
        if system.is_shared.any():
            self.basis[system.is_shared, np.argmax(prices * system.is_shared)] -= 1
        self.tolerance = np.abs(self.basis) @ system.tolerance(self.offers)
        self.surplus = self.basis @ system.surplus(self.offers)
        self.is_priced = (prices > 0) | system.is_exact
        self.active = (self.is_priced | (self.surplus < -self.tolerance)) & self.basis.any(axis=1)
        self.movable = np.flatnonzero((system.response.least < self.offers) & (self.offers < system.response.most))
        offer_rate, chance_rate = (rate[self.movable] for rate in system.response.rates(self.offers))
        self.offer_rate, self.weights = offer_rate, weights[self.movable]
        self.pulls = self.basis @ (
            system.gains[:, self.movable] - system.spends[:, self.movable] * self.marginal[self.movable]
        )
        self.curvature = (self.pulls * (chance_rate / self.weights)) @ self.pulls.T

    def settled(self, nearness: float) -> tuple[Floats, Floats] | None:
        """Prices, and offers that meet every row. The last digits come from moving the offers, which are finer."""
        prices = self.prices
        offers, surplus, shift = self.offers.copy(), self.surplus, np.zeros(len(self.movable))
        for _ in range(4):
            if ((surplus >= -self.tolerance) & ((surplus <= self.tolerance) | ~self.is_priced)).all():
                return np.where(self.system.is_exact, prices, prices.clip(0)), offers
            step = self._steps(self.active, surplus)[0]
            prices, change = prices + step @ self.basis, step @ self.pulls / self.weights
            shift += change
            if not change.any() or (np.abs(shift) > nearness * self.marginal[self.movable]).any():
                return None
            offers[self.movable] += self.offer_rate * change
            # With no money to spare, an offer that has all but reached its least must reach it.
            least = self.system.response.least
            offers = np.where(
                offers - least < 1e-6 * (self.offers - least), least, self.system.response.bounded(offers)
            )
            surplus = self.basis @ self.system.surplus(offers)
        return None

    def direction(self) -> Floats:
        active = self.active.copy()
        while True:
            curved, flat = self._steps(active, self.surplus)
            step = flat if flat.any() else curved
            if not (blocked := (step < 0) & ~self.is_priced).any():
                return step @ self.basis
            active &= ~blocked

    def _steps(self, active: Mask, surplus: Floats) -> tuple[Floats, Floats]:
        """Newton's step for these rows, and a way up along which no offer moves yet, if there is one."""
        curved, flat, diagonal = np.zeros(len(surplus)), np.zeros(len(surplus)), np.diag(self.curvature)
        if len(idle := np.flatnonzero(active & (diagonal == 0) & (np.abs(surplus) > self.tolerance))):
            flat[idle[0]] = -np.sign(surplus[idle[0]]) * self._usual_prices()[idle[0]]
            return curved, flat
        rows = np.flatnonzero(active & (diagonal > 0))
        scale = diagonal[rows] ** -0.5
        values, vectors = np.linalg.eigh(self.curvature[np.ix_(rows, rows)] * scale * scale[:, None])
        shortfall, is_flat = -(surplus[rows] * scale) @ vectors, values < FLAT
        curved[rows] = scale * (vectors[:, ~is_flat] @ (shortfall[~is_flat] / values[~is_flat]))
        is_flat &= np.abs(shortfall) > 0.1 * (self.tolerance[rows] * scale) @ np.abs(vectors)
        if is_flat.any():
            way = vectors[:, is_flat] @ shortfall[is_flat]
            flat[rows] = scale * np.where(np.abs(way) > 1e-13 * np.abs(way).max(), way, 0)
            flat /= (np.abs(flat) / self._usual_prices()).max()
        return curved, flat

    def _usual_prices(self) -> Floats:
        money = float(self.system.response.most.mean()) or 1.0
        return np.maximum(np.abs(self.prices), np.where(self.system.counts_people, money, 1.0))


def _along(system: Lagrangian, prices: Floats, direction: Floats) -> Floats:
    """The prices at which the dual has all but stopped rising in this direction, or one of them has fallen to 0."""
    falling = (direction < 0) & ~system.is_exact
    room = np.where(falling, prices / np.where(falling, -direction, 1), np.inf)
    longest = min(float(room.min()), FARTHEST)

    def moved(length: float) -> Floats:
        return np.where(room <= length * (1 + 1e-15), 0, prices + length * direction)

    def rise(length: float) -> float:
        return -float(direction @ system.surplus(system.offers(moved(length))[0]))

    if not (start := rise(0)) > 0:
        return prices
    tried: dict[float, float] = {}

    @cache
    def slope(length: float) -> float:
        share = rise(length) / start
        tried[length] = 0.0 if abs(share) < 0.01 else share
        return tried[length]

    low = high = min(1.0, longest)
    factor = 2.0
    while slope(high) > 0 and high < longest:
        low, high, factor = high, min(longest, high * factor), factor * factor
    while slope(low) < 0 and low > 1 / FARTHEST:
        low, high, factor = low / factor, low, factor * factor
    # Bisection nearly always ends the search, which spares a run the second that it takes to load SciPy beside Pyomo.
    while slope(low) > 0 > slope(high) and high > 1.001 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if slope(middle) > 0 else (low, middle)
    if slope(low) > 0 > slope(high):
        from scipy.optimize import brentq

        brentq(slope, low, high, xtol=1e-300, maxiter=200, disp=False)
    best = max((length for length, share in tried.items() if share >= 0), default=0.0)
    return prices if best >= FARTHEST else moved(best)
