"""The distributions of class size and of spending, if admits decide independently."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import polars as pl

from matricula.runners.scholarship.data.response import Floats

MOST_OFFERS_TO_CONVOLVE = 400
GRID = 50_000
NOTHING = 1e-200


def class_size(chances: Floats) -> pl.DataFrame:
    """Exact: the product of the polynomials 1 − f + f z, multiplied in pairs."""
    size = 1 << (len(chances) - 1).bit_length()
    padded = np.concatenate([chances, np.zeros(size - len(chances))])
    parts = np.column_stack([1 - padded, padded])
    while len(parts) > 1:
        length = 2 * parts.shape[1] - 1
        spectra = np.fft.rfft(parts, length + 1)
        parts = np.fft.irfft(spectra[0::2] * spectra[1::2], length + 1)[:, :length]
    likely = np.flatnonzero(parts[0] > 1e-9)
    return pl.DataFrame({"class_size": likely, "probability": parts[0][likely]})


def chance_above(offers: Floats, chances: Floats) -> Callable[[float], float]:
    """By convolution on a fine grid or, for many offers, by the normal curve corrected for skew."""
    paid = offers * chances > NOTHING
    offers, chances = offers[paid], chances[paid]
    if (chances == 1).all():
        return lambda amount: float(offers.sum() > amount * (1 + 1e-9))
    return _by_normal(offers, chances) if len(offers) > MOST_OFFERS_TO_CONVOLVE else _by_convolution(offers, chances)


def _by_normal(offers: Floats, chances: Floats) -> Callable[[float], float]:
    mean, spread, normal = float(offers @ chances), _spread(offers, chances), NormalDist()
    skew = float(((offers / spread) ** 2 * chances * (1 - chances)) @ (offers / spread * (1 - 2 * chances)))

    def above(amount: float) -> float:
        z = min(40.0, max(-40.0, (amount - mean) / spread))
        return min(1.0, max(0.0, 1 - normal.cdf(z) + normal.pdf(z) * skew * (z * z - 1) / 6))

    return above


def _by_convolution(offers: Floats, chances: Floats) -> Callable[[float], float]:
    last_digit = 10.0 ** (math.floor(math.log10(offers.max())) - 11)
    common_step = np.gcd.reduce(np.round(offers / last_digit).astype(np.int64)) * last_digit
    unit = float(max(common_step, offers.sum() / GRID))  # Exact for offers that are rounded to a step.
    steps = np.round(offers / unit).astype(np.int64)
    mass = np.zeros(steps.sum() + 2)
    mass[0] = 1
    reached = 1
    for step, chance in zip(steps.tolist(), chances.tolist(), strict=True):
        enrols = chance * mass[:reached]
        mass[:reached] *= 1 - chance
        mass[step : step + reached] += enrols
        reached += step
    tail = np.cumsum(mass[::-1])[::-1]
    return lambda amount: min(1.0, float(tail[int(min(amount / unit + 1e-9, len(tail) - 2)) + 1]))


def _spread(offers: Floats, chances: Floats) -> float:
    return math.hypot(*(offers * np.sqrt(chances * (1 - chances))).tolist())


def spending(offers: Floats, chances: Floats, limit: float | None) -> tuple[pl.DataFrame, float, float | None]:
    """Return the table, the standard deviation, and the chance of exceeding the limit."""
    above, mean, spread = chance_above(offers, chances), float(offers @ chances), _spread(offers, chances)
    decimals = max(2, 2 - math.floor(math.log10(spread or mean or 1)))
    amounts = sorted({round(max(0.0, mean + spread * z), decimals) for z in np.linspace(-3.5, 3.5, 43).tolist()})
    table = pl.DataFrame({"amount": amounts, "chance_above": [above(amount) for amount in amounts]})
    return table, spread, None if limit is None else chance_over(offers, chances, limit, above)


def chance_over(offers: Floats, chances: Floats, limit: float, above: Callable[[float], float] | None = None) -> float:
    """`above` is `chance_above` of the same offers, if that is at hand."""
    # An offer above the limit exceeds it alone. Left among the others, it could make the grid too coarse for them.
    is_large = offers > limit * (1 + 1e-9)
    if above is None or is_large.any():
        above = chance_above(offers[~is_large], chances[~is_large])
    if offers[chances > 0].sum() <= limit * (1 + 1e-9):
        return 0.0
    return float(1 - (1 - chances[is_large]).prod() * (1 - above(limit))) if is_large.any() else above(limit)
