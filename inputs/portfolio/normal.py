"""The standard normal distribution, for chances as they were written. Each tail keeps its digits near 0 and 1."""

import math

import numpy as np
from numpy.typing import NDArray

from matricula.inputs.portfolio.digits import shortest

Floats = NDArray[np.float64]


def complement(chance: float) -> float:
    """1 less the chance as it was written. In floats, 1 − 0.999999999999999 has one good digit."""
    return float(1 - shortest(chance)) if chance > 0.99 else 1 - chance


def quantiles(chances: Floats) -> Floats:
    """Infinite for a chance of 0 or 1."""
    from scipy.special import ndtri

    refusals = [complement(chance) for chance in chances.tolist()]
    return np.asarray(np.where(chances > 0.5, -ndtri(refusals), ndtri(chances)))


def both_tails(points: Floats) -> tuple[Floats, Floats]:
    """The chances of falling below each point, and above it."""
    from scipy.special import ndtr

    far = ndtr(-np.abs(points))
    is_low, near = points < 0, 1 - far
    return np.where(is_low, far, near), np.where(is_low, near, far)


def mass_between(low: float, high: float) -> float:
    below, above = both_tails(np.array([low, high]))
    return float(below[1] - below[0] if low + high < 0 else above[0] - above[1])


def density(points: Floats) -> Floats:
    return np.asarray(np.exp(-points * points / 2) / math.sqrt(2 * math.pi))
