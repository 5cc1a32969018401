"""The valuation of a portfolio (Proposition 1) and the elimination of a college (Lemma 2).

Colleges are in the order of preference, least preferred first, and utilities are measured from the outside option.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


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
