"""Exact values, gradients and Hessians of an instance's rows, by forward differentiation on arrays of terms."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from matricula.solvers.ipopt.terms import Shape, Splitter
from matricula.solvers.matrix import Floats

# Each function with its first and second derivative, given the argument x and the value y.
FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "exp": (np.exp, lambda x, y: (y, y)),
    "log": (np.log, lambda x, y: (1 / x, -1 / x**2)),
    "log10": (np.log10, lambda x, y: (1 / (x * np.log(10)), -1 / (x**2 * np.log(10)))),
    "sqrt": (np.sqrt, lambda x, y: (0.5 / y, -0.25 / (x * y))),
    "sin": (np.sin, lambda x, y: (np.cos(x), -y)),
    "cos": (np.cos, lambda x, y: (-np.sin(x), -y)),
    "tan": (np.tan, lambda x, y: (1 + y**2, 2 * y * (1 + y**2))),
    "sinh": (np.sinh, lambda x, y: (np.cosh(x), y)),
    "cosh": (np.cosh, lambda x, y: (np.sinh(x), y)),
    "tanh": (np.tanh, lambda x, y: (1 - y**2, -2 * y * (1 - y**2))),
    "asin": (np.arcsin, lambda x, y: ((1 - x**2) ** -0.5, x * (1 - x**2) ** -1.5)),
    "acos": (np.arccos, lambda x, y: (-((1 - x**2) ** -0.5), -x * (1 - x**2) ** -1.5)),
    "atan": (np.arctan, lambda x, y: (1 / (1 + x**2), -2 * x / (1 + x**2) ** 2)),
    "asinh": (np.arcsinh, lambda x, y: ((1 + x**2) ** -0.5, -x * (1 + x**2) ** -1.5)),
    "acosh": (np.arccosh, lambda x, y: ((x**2 - 1) ** -0.5, -x * (x**2 - 1) ** -1.5)),
    "atanh": (np.arctanh, lambda x, y: (1 / (1 - x**2), 2 * x / (1 - x**2) ** 2)),
    "reciprocal": (lambda x: 1 / x, lambda x, y: (-(y**2), 2 * y**3)),
}


class Jet(NamedTuple):
    """Which entries there are depends on the shape alone, never on the values."""

    value: Any
    gradient: dict[int, Any]
    hessian: dict[tuple[int, int], Any]
    """The lower triangle."""


def _mix(*parts: tuple[Any, dict[Any, Any]]) -> dict[Any, Any]:
    total: dict[Any, Any] = {}
    for factor, entries in parts:
        for key, value in entries.items():
            total[key] = total.get(key, 0) + factor * value
    return total


def _outer(a: Jet, b: Jet) -> dict[tuple[int, int], Any]:
    return {(i, j): p * q for i, p in a.gradient.items() for j, q in b.gradient.items() if i >= j}


def _product(a: Jet, b: Jet) -> Jet:
    hessian = _mix((b.value, a.hessian), (a.value, b.hessian), (1, _outer(a, b)), (1, _outer(b, a)))
    return Jet(a.value * b.value, _mix((b.value, a.gradient), (a.value, b.gradient)), hessian)


def _chain(a: Jet, value: Any, first: Any, second: Any) -> Jet:
    return Jet(value, _mix((first, a.gradient)), _mix((first, a.hessian), (second, _outer(a, a))))


def _apply(name: str, a: Jet) -> Jet:
    function, derivatives = FUNCTIONS[name]
    value = function(a.value)
    return _chain(a, value, *derivatives(a.value, value))


def _power(base: Jet, exponent: Jet) -> Jet:
    if exponent.gradient:
        return _apply("exp", _product(exponent, _apply("log", base)))
    x, n = base.value, exponent.value
    # With an exponent of 0 or 1, the power that goes with a zero factor would be infinite at 0.
    return _chain(
        base, x**n, n * x ** np.where(n == 0, 0, n - 1), n * (n - 1) * x ** np.where(n * (n - 1) == 0, 0, n - 2)
    )


def evaluate(shape: Shape, variables: Any, numbers: Any) -> Jet:
    """By slot, each variable is an array with an entry per term, or an `Interval` of such arrays."""
    kind = shape[0]
    if kind == "variable":
        return Jet(variables[shape[1]], {shape[1]: 1.0}, {})
    if kind == "number":
        return Jet(numbers[shape[1]], {}, {})
    parts = [evaluate(part, variables, numbers) for part in shape[1:]]
    if kind in ("sum", "negation"):
        sign = 1 if kind == "sum" else -1
        gradient, hessian = (_mix(*((sign, part[order]) for part in parts)) for order in (1, 2))
        return Jet(sign * sum(part.value for part in parts), gradient, hessian)
    if kind == "product":
        return _product(*parts)
    if kind == "division":
        return _product(parts[0], _apply("reciprocal", parts[1]))
    return _power(*parts) if kind == "power" else _apply(kind, *parts)


class Derivatives:
    """`jacobian` and `hessian` give values for the entries in `jacobian_entries` and `hessian_entries`."""

    def __init__(self, rows: list[Any], variables: list[Any]) -> None:
        splitter = Splitter(variables)
        for row, expression in enumerate(rows):
            splitter.add(row, expression)
        self.constants = np.array([splitter.constants.get(row, 0.0) for row in range(len(rows))])
        self.groups = [
            (shape, np.array(t.rows), np.array(t.factors), np.array(t.columns, int).T, np.array(t.numbers, float).T)
            for shape, t in splitter.by_shape.items()
        ]
        self._point: Floats | None = None
        first, second, size = [np.zeros(0, int)], [np.zeros(0, int)], max(1, len(variables))
        for (_, owners, _, columns, _), jet in zip(self.groups, self._jets(np.ones(len(variables))), strict=True):
            first += [owners * size + columns[slot] for slot in jet.gradient]
            second += [
                np.maximum(columns[i], columns[j]) * size + np.minimum(columns[i], columns[j]) for i, j in jet.hessian
            ]
        (jacobian, self._first), (hessian, self._second) = (
            np.unique(np.concatenate(keys), return_inverse=True) for keys in (first, second)
        )
        self.jacobian_entries, self.hessian_entries = np.divmod(jacobian, size), np.divmod(hessian, size)

    def _jets(self, point: Floats) -> list[Jet]:
        if self._point is None or not np.array_equal(point, self._point):
            with np.errstate(all="ignore"):  # Ipopt steps back from a point that gives NaN.
                self._cached = [
                    evaluate(shape, point[columns], numbers) for shape, _, _, columns, numbers in self.groups
                ]
            self._point = point.copy()
        return self._cached

    def values(self, point: Floats) -> Floats:
        total = self.constants.copy()
        for (_, owners, factors, _, _), jet in zip(self.groups, self._jets(point), strict=True):
            total += np.bincount(owners, factors * jet.value, len(total))
        return total

    def jacobian(self, point: Floats) -> Floats:
        pairs = zip(self.groups, self._jets(point), strict=True)
        return _summed(self._first, [group[2] * entry for group, jet in pairs for entry in jet.gradient.values()])

    def hessian(self, point: Floats, weights: Floats) -> Floats:
        """Of the rows' weighted sum."""
        parts = []
        for (_, owners, factors, _, _), jet in zip(self.groups, self._jets(point), strict=True):
            weight = weights[owners] * factors
            parts += [np.where(weight == 0, 0, weight * entry) for entry in jet.hessian.values()]
        return _summed(self._second, parts)


def _summed(places: Any, parts: list[Floats]) -> Floats:
    return np.bincount(places, np.concatenate([np.zeros(0), *parts])).astype(float)
