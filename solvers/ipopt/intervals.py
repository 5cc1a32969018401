"""Interval arithmetic on arrays. NaN stands for a range on which a function is undefined, or not known."""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

INCREASING = (np.exp, np.log, np.log10, np.sqrt, np.sinh, np.tanh, np.arcsin, np.arctan, np.arcsinh, np.arctanh)


class Interval(NDArrayOperatorsMixin):
    """It takes part in numpy's arithmetic, so code that differentiates at a point also does so over a range."""

    def __init__(self, low: Any, high: Any) -> None:
        self.low, self.high = low, high

    @staticmethod
    def of(value: Any) -> "Interval":
        return value if isinstance(value, Interval) else Interval(value, value)

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **_: Any) -> "Interval":
        a, b = Interval.of(operands[0]), Interval.of(operands[-1])
        if function is np.add:
            return _between(a.low + b.low, a.high + b.high)
        if function is np.subtract:
            return _between(a.low - b.high, a.high - b.low)
        if function is np.negative:
            return Interval(-a.high, -a.low)
        if function is np.multiply:
            return _product(a, b)
        if function is np.true_divide:
            return _product(a, _power(b, -1.0))
        if function is np.power:
            return _power(a, operands[1])
        if function in INCREASING:
            return _between(function(a.low), function(a.high))
        return Interval(a.low * np.nan, a.high * np.nan)


def _between(a: Any, b: Any) -> Interval:
    return Interval(np.minimum(a, b), np.maximum(a, b))


def _product(a: Interval, b: Interval) -> Interval:
    ends = [(x, y) for x in _ends(a) for y in _ends(b)]
    corners = np.array(np.broadcast_arrays(*(x * y for x, y in ends)))
    if np.isnan(corners).any():  # An infinite end stands for a large number, and 0 times that is 0.
        corners = np.where(np.isnan(corners) & ~np.isnan(a.low) & ~np.isnan(b.low), 0, corners)
    return Interval(corners.min(axis=0), corners.max(axis=0))


def _ends(a: Interval) -> tuple[Any, ...]:
    return (a.low,) if a.low is a.high else (a.low, a.high)


def _power(base: Interval, exponent: Any) -> Interval:
    ends = _between(np.power(base.low, 1.0 * exponent), np.power(base.high, 1.0 * exponent))
    has_zero = (base.low <= 0) & (base.high >= 0)
    at_zero = np.where(has_zero & (exponent != 0), np.where(exponent < 0, np.nan, 0), ends.low)
    return Interval(np.minimum(ends.low, at_zero), np.maximum(ends.high, at_zero))
