"""Correlated decisions: college j admits when √ρ Z + √(1 − ρ) E_j passes its threshold.

Given the student's *standing* Z, the colleges decide independently. So every chance is an integral over Z, taken here
by the trapezoid rule. For a product of n chances, a step h errs by at most the share 2 exp(−2π² ÷ κh²), where
κ = 1 + nρ ÷ (1 − ρ). The step therefore shrinks as ρ nears 1, and stretches in which every decision is settled become
one point each.
"""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from matricula.inputs.portfolio.digits import NO_CHANCE, shortest
from matricula.inputs.portfolio.normal import both_tails, complement, density, mass_between, quantiles
from matricula.runners.portfolio.data.valuation import Floats

STEP = 0.8
"""Times 1 ÷ √κ. It gives an error of 1e-13."""
MOST_FACTORS = 200
"""Where it is not negligible, a longer product is hardly steeper, unless ρ is small."""
NEGLIGIBLE_SHARE, FURTHEST = 1e-14, 38.5
FINEST_STEP_SUMMED = 1e-4
WAYS_AT_ONCE, CELLS_AT_ONCE = 8_192, 2_000_000
MOST_CELLS = 10_000_000


class TooManyStandingsError(Exception):
    """The chances at every standing would not fit in memory."""


@dataclass(frozen=True)
class Standings:
    """The values of Z, from the lowest up."""

    weights: Floats
    admitted: Floats
    """By way and standing."""
    refused: Floats

    @staticmethod
    def of(chances: Floats, correlation: float, applications: int, rarest: float = 1.0) -> "Standings":
        """For lists of up to so many applications. `rarest` is the least chance of no offer that matters."""
        refusals = np.array([complement(chance) for chance in chances.tolist()])
        if correlation == 0:
            return Standings(np.ones(1), chances[:, None], refusals[:, None])
        if correlation == 1:
            # A standing is the least chance at which the student is admitted.
            levels = np.unique(np.append(chances[chances > 0], 1.0))[::-1]
            _check_size(len(chances) * len(levels))
            weights = levels - np.append(levels[1:], 0)
            weights[levels > 0.99] = np.diff([complement(level) for level in (*levels, 0.0)])[levels > 0.99]
            admitted = (chances[:, None] >= levels).astype(np.float64)
            return Standings(weights, admitted, 1 - admitted)
        cuts = quantiles(chances)
        points, weights = _points(chances, cuts, correlation, applications, rarest)
        _check_size(len(chances) * len(points))
        return Standings(weights, *_given(points, cuts, correlation))


def _check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise TooManyStandingsError


def outcomes(chances: Floats, correlation: float) -> tuple[list[Decimal], Decimal]:
    """The chance that each college is the first to admit, and that none does. Use it within `many_digits`.

    The most preferred comes first. They add up to exactly 1, and those left off the end are 0.
    """
    attends, unplaced = [], Decimal(1)
    if correlation == 0 or len(chances) < 2:
        for chance in map(shortest, chances.tolist()):
            attends.append(unplaced * chance)
            if (unplaced := unplaced - attends[-1]) < NO_CHANCE:
                break
    elif correlation == 1:
        attends = [Decimal(0)] * len(chances)
        for place in np.flatnonzero(np.diff(np.maximum.accumulate(chances), prepend=0)).tolist():
            attends[place] = shortest(chances[place]) - (1 - unplaced)
            unplaced -= attends[place]
    else:
        integrals = _integrated(chances, correlation)
        ends = [shortest(each) for each in integrals.tolist()]
        ends[int(integrals.argmax())] += 1 - sum(ends)
        *attends, unplaced = ends
    return attends, unplaced


def _integrated(chances: Floats, correlation: float) -> Floats:
    cuts = quantiles(chances)
    # Correlation only raises the chance of no offer.
    points, unplaced = _points(chances, cuts, correlation, len(chances), float(np.prod(1 - chances[chances < 1])))
    attends, at_once = [], max(1, min(WAYS_AT_ONCE, CELLS_AT_ONCE // len(points)))
    for start in range(0, len(chances), at_once):
        admitted, refused = _given(points, cuts[start : start + at_once], correlation)
        reaching = np.cumprod(np.vstack([unplaced, refused]), axis=0)
        attends.append((reaching[:-1] * admitted).sum(axis=1))
        is_left = reaching[-1] > 0
        points, unplaced = points[is_left], reaching[-1, is_left]
    return np.concatenate([*attends, [unplaced.sum()]])


def _given(points: Floats, cuts: Floats, correlation: float) -> tuple[Floats, Floats]:
    return both_tails((cuts[:, None] + math.sqrt(correlation) * points) / math.sqrt(complement(correlation)))


def _reach(chance: float) -> float:
    """So many standard deviations out, what is left is negligible beside this chance."""
    return min(FURTHEST, math.sqrt(-2 * math.log(max(NEGLIGIBLE_SHARE * chance, 1e-323))))


def _points(
    chances: Floats, cuts: Floats, correlation: float, applications: int, rarest: float
) -> tuple[Floats, Floats]:
    """The standings and their weights."""
    is_open = np.isfinite(cuts)
    if not is_open.any():
        return np.zeros(1), np.ones(1)
    common, own = math.sqrt(correlation), math.sqrt(complement(correlation))
    slope = common / own
    step = STEP / math.sqrt(1 + min(applications * slope**2, MOST_FACTORS * max(slope, slope**2)))
    least = float(np.minimum(chances, 1 - chances)[is_open].min())
    last, doubt = math.ceil(_reach(min(least, rarest)) / step), _reach(least) * own
    # Each college's decision is in doubt over a window of steps. Windows that overlap are joined.
    centres = np.sort(-cuts[is_open])
    breaks = np.flatnonzero(np.diff(centres) > 2 * doubt)
    windows = zip(centres[[0, *(breaks + 1)]] - doubt, centres[[*breaks, -1]] + doubt, strict=True)
    parts, done = [], -last
    for window in windows:
        start, stop = (min(max(math.ceil(end / common / step), done), last + 1) for end in window)
        points = np.arange(start, stop) * step
        parts += [_as_one_point(done, start, step), (points, density(points) * step)]
        done = stop
    parts.append(_as_one_point(done, last + 1, step))
    return np.concatenate([points for points, _ in parts]), np.concatenate([weights for _, weights in parts])


def _as_one_point(start: int, stop: int, step: float) -> tuple[Floats, Floats]:
    if start == stop:
        return np.zeros(0), np.zeros(0)
    ends = (np.array([start, stop]) - 0.5) * step
    if step > FINEST_STEP_SUMMED:
        weight = density(np.arange(start, stop, dtype=np.float64) * step).sum() * step
    else:  # The same sum, by Euler and Maclaurin's formula.
        weight = mass_between(*ends) + step**2 / 24 * np.diff(ends * density(ends))[0]
    return np.array([(ends[0] + ends[1]) / 2]), np.array([weight])
