"""The distributions of class size and of spending, if admits decide independently."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import polars as pl

from matricula.runners.scholarship.response import Floats

MOST_OFFERS_TO_CONVOLVE = 400
GRID = 50_000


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
    paid = (offers > 0) & (chances > 0)
    offers, chances = offers[paid], chances[paid]
    mean, variances = float(offers @ chances), offers**2 * chances * (1 - chances)
    if not variances.any():
        return lambda amount: float(mean > amount)
    if len(offers) > MOST_OFFERS_TO_CONVOLVE:
        spread = math.sqrt(variances.sum())
        skew, normal = float(variances @ (offers * (1 - 2 * chances))) / spread**3, NormalDist()

        def by_normal(amount: float) -> float:
            z = (amount - mean) / spread
            return min(1.0, max(0.0, 1 - normal.cdf(z) + normal.pdf(z) * skew * (z * z - 1) / 6))

        return by_normal
    cents = np.round(offers * 100).astype(np.int64)
    unit = max(np.gcd.reduce(cents) / 100, offers.sum() / GRID)  # Exact for offers that are rounded to a step.
    steps = np.round(offers / unit).astype(np.int64)
    mass = np.zeros(steps.sum() + 2)
    mass[0] = 1
    for step, chance in zip(steps, chances, strict=True):
        mass = (1 - chance) * mass + chance * np.roll(mass, step)
    tail = np.cumsum(mass[::-1])[::-1]
    return lambda amount: min(1.0, float(tail[min(int(amount / unit + 1e-9) + 1, len(tail) - 1)]))


def spending(offers: Floats, chances: Floats, limit: float | None) -> tuple[pl.DataFrame, float, float | None]:
    """Return the table, the standard deviation, and the chance of exceeding the limit."""
    above, spread = chance_above(offers, chances), math.sqrt(offers**2 @ (chances * (1 - chances)))
    amounts = np.unique((offers @ chances + spread * np.linspace(-3.5, 3.5, 43)).clip(0).round(2))
    table = pl.DataFrame({"amount": amounts, "chance_above": [above(amount) for amount in amounts]})
    return table, spread, None if limit is None else above(limit)
