"""Proves rows convex or concave within the variables' bounds. A row that it cannot prove is taken to be neither."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn

from matricula.solvers.classify import is_positive_semidefinite
from matricula.solvers.ipopt.derivatives import Derivatives, evaluate
from matricula.solvers.ipopt.intervals import Interval
from matricula.solvers.ipopt.terms import Shape
from matricula.solvers.matrix import Floats, hessian_of

Flags = NDArray[np.bool_]
TINY, HUGE = 1e-20, 1e20
"""Ipopt takes anything beyond 1e19 as infinite."""
PIECES_PER_TERM, SPARE_PIECES, MOST_HALVINGS = 200, 100_000, 64


class Curvature(NamedTuple):
    """What is linear is both."""

    is_convex: Flags
    is_concave: Flags

    def times(self, factor: Any) -> "Curvature":
        is_convex, is_concave = (
            np.where(factor > 0, self.is_convex, self.is_concave),
            np.where(factor > 0, self.is_concave, self.is_convex),
        )
        return Curvature(is_convex | (factor == 0), is_concave | (factor == 0))


def curvature_of(rows: list[Any], derivatives: Derivatives, lower: Floats, upper: Floats) -> Curvature:
    """A row is convex if each of its terms is, or if it is a quadratic with a positive semidefinite Hessian."""
    found = Curvature(np.ones(len(rows), bool), np.ones(len(rows), bool))
    # An open box keeps out a bound at which the slope is infinite, as that of a root at 0.
    low = np.where(lower == 0, TINY, np.nextafter(np.maximum(lower, -HUGE), np.inf))
    high = np.where(upper == 0, -TINY, np.nextafter(np.minimum(upper, HUGE), -np.inf))
    low, high = np.where(low < high, low, lower), np.where(low < high, high, upper)
    for shape, owners, factors, columns, numbers in derivatives.groups:
        with np.errstate(all="ignore"):
            terms = _of_terms(shape, low[columns], high[columns], numbers).times(factors)
        found.is_convex[owners[~terms.is_convex]] = False
        found.is_concave[owners[~terms.is_concave]] = False
    for row in np.flatnonzero(~found.is_convex & ~found.is_concave):
        found.is_convex[row], found.is_concave[row] = _of_quadratic(rows[row])
    return found


def _of_quadratic(expression: Any) -> tuple[bool, bool]:
    terms = generate_standard_repn(expression, quadratic=True)
    if terms.nonlinear_expr is not None:
        return False, False
    hessian = hessian_of(terms, {id(variable): id(variable) for pair in terms.quadratic_vars for variable in pair})
    return is_positive_semidefinite(hessian), is_positive_semidefinite({key: -value for key, value in hessian.items()})


def _of_terms(shape: Shape, low: Floats, high: Floats, numbers: Floats) -> Curvature:
    _, composed = _composed(shape, [Interval(*ends) for ends in zip(low, high, strict=True)], numbers, low.shape[1])
    is_constant = (low == high).all(axis=0)
    is_convex, is_concave = composed.is_convex | is_constant, composed.is_concave | is_constant
    if len(low) == 1 and (rest := ~is_convex & ~is_concave).any():
        numbers = numbers.reshape(-1, len(rest))[:, rest]
        is_convex[rest], is_concave[rest] = _by_second_derivative(shape, low[0, rest], high[0, rest], numbers)
    return Curvature(is_convex, is_concave)


def _has_variable(shape: Shape) -> bool:
    return shape[0] == "variable" or (shape[0] != "number" and any(map(_has_variable, shape[1:])))


def _composed(shape: Shape, box: list[Interval], numbers: Floats, count: int) -> tuple[Any, Curvature]:
    """The range and the curvature, by the composition rules of disciplined convex programming."""
    kind, linear = shape[0], Curvature(np.ones(count, bool), np.ones(count, bool))
    if kind == "variable" or not _has_variable(shape):
        return evaluate(shape, box, numbers).value, linear
    values, parts = zip(*(_composed(part, box, numbers, count) for part in shape[1:]), strict=True)
    is_number = [not isinstance(value, Interval) for value in values]
    if kind == "sum":
        return sum(values), Curvature(*np.all(parts, axis=0))
    if kind == "negation":
        return -values[0], parts[0].times(-1)
    if kind == "product" and any(is_number):
        return values[0] * values[1], parts[is_number.index(False)].times(values[is_number.index(True)])
    if kind == "division" and is_number[1]:
        return values[0] / values[1], parts[0].times(values[1])
    if len(values) > 1 and not any(is_number):
        return Interval(np.full(count, -np.inf), np.full(count, np.inf)), Curvature(
            ~linear.is_convex, ~linear.is_convex
        )
    # What is left is a function of one argument, whose slope and bend are bounded over that argument's range.
    argument, inner = values[is_number.index(False)], parts[is_number.index(False)]
    if kind in ("log", "log10", "sqrt"):  # Where a concave argument is positive is a convex set.
        argument = Interval(np.where(inner.is_concave, np.maximum(argument.low, TINY), argument.low), argument.high)
    outer = (kind, *(("number", slot) if fixed else ("variable", 0) for slot, fixed in enumerate(is_number)))
    jet = evaluate(outer, [argument], values)
    slope, bend = Interval.of(jet.gradient[0]), Interval.of(jet.hessian[0, 0])
    is_linear, rises, falls = inner.is_convex & inner.is_concave, slope.low >= 0, slope.high <= 0
    return jet.value, Curvature(
        (bend.low >= 0) & (is_linear | (rises & inner.is_convex) | (falls & inner.is_concave)),
        (bend.high <= 0) & (is_linear | (rises & inner.is_concave) | (falls & inner.is_convex)),
    )


def _by_second_derivative(shape: Shape, low: Floats, high: Floats, numbers: Floats) -> Curvature:
    """For terms in one variable. A range is halved until the second derivative has one sign on each piece."""
    count = len(low)
    found = Curvature(np.ones(count, bool), np.ones(count, bool))
    term, pieces_left = np.arange(count), PIECES_PER_TERM * count + SPARE_PIECES
    for _ in range(MOST_HALVINGS):
        pieces_left -= len(term)
        if not len(term) or pieces_left < 0:
            break
        jet = evaluate(shape, [Interval(low, high)], numbers[:, term])
        bend = Interval.of(jet.hessian.get((0, 0), 0.0)) + 0 * jet.value  # An undefined value spoils the piece.
        found.is_convex[term[(bend.high <= 0) & (bend.low < 0)]] = False
        found.is_concave[term[(bend.low >= 0) & (bend.high > 0)]] = False
        is_open = ~((bend.low >= 0) | (bend.high <= 0)) & (found.is_convex | found.is_concave)[term]
        term, low, high = term[is_open], low[is_open], high[is_open]
        # Halving the orders of magnitude is quicker where the range spans many.
        middle = np.where((low > 0) & (high > 4 * low), np.sqrt(low * high), (low + high) / 2)
        term, low, high = np.tile(term, 2), np.concatenate([low, middle]), np.concatenate([middle, high])
    found.is_convex[term] = found.is_concave[term] = False
    return found
