"""The valuation of a portfolio (Proposition 1) and the elimination of a college (Lemma 2).

Colleges are in the order of preference, least preferred first, and utilities are measured from the outside option.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
UNDERFLOW = 1e-300
"""What floats may lose of a valuation whose highest utility is 1, beside their `rounding`."""


def attendance(probability: Floats) -> Floats:
    """The chance of attending each college, having applied to all: admitted there, and nowhere better."""
    refused_above = np.cumprod(np.concatenate([[1.0], 1 - probability[:0:-1]]))[::-1]
    return np.asarray(probability * refused_above[: len(probability)])


def valuation(probability: Floats, utility: Floats, chosen: Any) -> float:
    """`chosen` is a mask, or indices in rising order."""
    return float(attendance(probability[chosen]) @ utility[chosen])


def eliminate(probability: Floats, utility: Floats, college: int) -> Floats:
    """The utilities of the others, given an application to this college (7)."""
    chance, own = probability[college], utility[college]
    return np.asarray(np.where(utility <= own, (1 - chance) * utility, utility - chance * own))


def eliminate_all(probability: Floats, utility: Floats, done: Ints) -> Floats:
    """The same for several colleges at once: what each other one adds to them, if it admits."""
    done = done[np.argsort(utility[done], kind="stable")]
    value_below = [0.0]
    for chance, own in zip(probability[done].tolist(), utility[done].tolist(), strict=True):
        value_below.append((1 - chance) * value_below[-1] + chance * own)
    refused_above = np.append(np.cumprod(1 - probability[done][::-1])[::-1], 1)
    place = np.searchsorted(utility[done], utility)
    return np.asarray(refused_above[place] * (utility - np.array(value_below)[place]))


def rounding(probability: Floats, applications: int) -> float:
    """A bound on the error in the difference of two valuations in floats, as a share of the larger.

    Each application adds a few roundings, and shrinks the earlier ones by its chance of refusal.
    """
    least = max(float(probability[probability > 0].min(initial=1)), 1e-9)
    return 1e-15 * (min(applications, 1 / least) + 8)


def shares(amounts: NDArray[Any], whole: int) -> Floats:
    """Amounts of at most `whole` as parts of it. The integers themselves may be too large for floats."""
    return np.asarray(amounts / max(whole, 1), dtype=np.float64)
