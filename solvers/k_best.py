"""The k best solutions of an instance that differ in given binaries, in an order that no solver can change.

The solver gives one solution after another, each the optimum once the earlier ones are cut off, and they are sorted
exactly. The search ends at a solution that is too dear to be wanted. Where many tie, the objective is held, and the
next one is a later stage. Of two that tie in every objective, the better has the first binary that the other lacks.
"""

import math
from bisect import insort
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, compress
from typing import Any, Generic, TypeVar

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from matricula.solvers.dispatch import Tuning
from matricula.solvers.exact_costs import LARGEST_COST, LARGEST_IN_ROW, OpenDigits, weighted_sum
from matricula.solvers.matrix import active_objective
from matricula.solvers.outcome import Outcome, Unproved
from matricula.solvers.reduced_costs import fixed, reduced_costs
from matricula.solvers.stages import Stages

Key = TypeVar("Key", bound=Hashable)
Number = int | Fraction
Objective = Mapping[Key, Number] | Any
"""To minimise: exact costs by key, or a Pyomo expression, which is told apart only to `DIGITS` digits."""

DIGITS = 10
HARMLESS_GAP = 0.01
"""In scaled costs, where the doubt that is allowed for is a half. A solver's tolerances can leave a gap of 1e-7."""
FIRST_FREE = 10
"""Reduced costs leave this many binaries free at first, and three more for each binding row."""
MOST_CLOSE_CALLS, MOST_TIES = 3, 50
"""Few solutions tie where no two costs are equal, and listing those is far quicker than solving with the sum held."""


@dataclass(frozen=True)
class Solution(Generic[Key]):
    chosen: frozenset[Key]
    """The keys of the binaries that are 1."""
    values: tuple[Number, ...]
    """Of each objective."""


@dataclass(frozen=True)
class BestSolutions(Generic[Key]):
    solutions: list[Solution[Key]]
    """The k best in order, or all if there are fewer, then any others that were met on the way."""
    has_all_ties: bool = True
    """Given `with_ties`, whether it has every solution that ties with one of the k best in the first objective."""


def linear_costs(expression: Any, binaries: Mapping[Key, Any]) -> dict[Key, float] | None:
    """The coefficients of the free binaries. None if it is not linear, or has other free variables."""
    terms, keys = generate_standard_repn(expression, quadratic=False), {id(one): key for key, one in binaries.items()}
    if terms.nonlinear_expr is not None or not all(id(variable) in keys for variable in terms.linear_vars):
        return None
    return {keys[id(variable)]: cost for variable, cost in zip(terms.linear_vars, terms.linear_coefs, strict=True)}


def as_decimal(number: float) -> Number:
    """Without the last digits of a float, so that 0.1 + 0.2 ties with 0.3."""
    return int(number) if float(number).is_integer() else Fraction(f"{number:.15g}")


@dataclass(frozen=True)
class KBest(Generic[Key]):
    """It leaves the instance as it was, but for the variables' values."""

    instance: Any
    binaries: Mapping[Key, Any]
    solver: str = "auto"
    deadline: float = math.inf
    options: Mapping[str, Any] = field(default_factory=dict)
    tuning: Tuning | None = None
    watch: Callable[[Outcome], None] = lambda outcome: None
    """Sees every solve, while the variables hold its solution."""

    def find(self, k: int, objectives: Sequence[Objective[Key]] = (), with_ties: bool = False) -> BestSolutions[Key]:
        """By each objective in turn, or by the instance's own. Raises OutOfTime or Unproved if it is stopped."""
        if not objectives:
            own = active_objective(self.instance)[0]
            costs = linear_costs(own, self.binaries)
            objectives = [own if costs is None else {key: as_decimal(cost) for key, cost in costs.items()}]
        keys = [key for key, variable in self.binaries.items() if not variable.fixed]
        variables = [self.binaries[key] for key in keys]
        criteria = [_whole(each, keys) if isinstance(each, Mapping) else each for each in objectives]
        found, has_all_ties = self._with_fixing(variables, criteria, k, with_ties)
        given = frozenset(key for key, variable in self.binaries.items() if variable.fixed and variable.value > 0.5)

        def solution(point: _Point) -> Solution[Key]:
            chosen = given.union(keys[index] for index in point.ones)
            pairs = zip(objectives, point.values, strict=True)
            return Solution(
                chosen, tuple(_total(each, chosen) if isinstance(each, Mapping) else v for each, v in pairs)
            )

        return BestSolutions([solution(point) for point in found], has_all_ties)

    def _with_fixing(
        self, variables: list[Any], criteria: list[Any], k: int, with_ties: bool
    ) -> tuple[list["_Point"], bool]:
        """Solve for the binaries with the least reduced costs, and for more until the bound settles the others."""
        if len(variables) <= FIRST_FREE:
            return self._enumerate(variables, criteria, k)
        merged = _merged(criteria[:1] if with_ties else criteria)
        with self._stages() as stages:
            stages.block.objective.set_value(weighted_sum(merged, variables) if merged else criteria[0])
            relaxation = reduced_costs(self.instance, variables, self.deadline)
        margin = relaxation.margin_leaving(FIRST_FREE + 3 * relaxation.binding_rows)
        while True:
            with fixed(relaxation.fixing(margin)):
                found, has_all_ties = self._enumerate(variables, criteria, k)
            free = relaxation.free_within(margin)
            margin = relaxation.margin_leaving(4 * free)
            if len(found) >= k:
                last = found[k - 1]
                cost = math.fsum(merged[index] for index in last.ones) if merged else float(last.values[0])
                margin = min(margin, cost - relaxation.bound + (0 if merged else 1e-6 * max(1, abs(cost))))
            if relaxation.free_within(margin) <= free:
                return found, has_all_ties

    def _enumerate(self, variables: list[Any], criteria: list[Any], k: int) -> tuple[list["_Point"], bool]:
        with self._stages() as stages:
            search = _CutAndSolve(stages, variables, criteria, self.watch)
            search.find(k)
        return search.found, not (search.is_narrowed or search.stage)

    def _stages(self) -> Stages:
        return Stages(self.instance, self.solver, self.deadline, self.options, self.tuning)


def _total(costs: Mapping[Key, Number], chosen: frozenset[Key]) -> Number:
    return sum(costs.get(key, 0) for key in chosen)


def _whole(costs: Mapping[Key, Number], keys: Sequence[Key]) -> list[int]:
    own = [costs.get(key, 0) for key in keys]
    scale = math.lcm(*{cost.denominator for cost in own})
    whole = [cost.numerator * (scale // cost.denominator) for cost in own]
    divisor = math.gcd(*whole) or 1
    return [cost // divisor for cost in whole]


def _merged(criteria: Sequence[Any]) -> list[float]:
    """One cost that puts each of the leading exact criteria before the next. Empty if the first is an expression."""
    merged: list[int] = []
    for costs in criteria:
        if not isinstance(costs, list):
            break
        span = sum(map(abs, costs)) + 1
        merged = [span * earlier + cost for earlier, cost in zip(merged, costs, strict=True)] if merged else costs
    largest = max(map(abs, merged), default=0) or 1
    return [cost / largest for cost in merged]


@contextmanager
def _pinned(variables: list[Any]) -> Iterator[None]:
    """At their values. By bounds, since fixing would change the rows that the stages remember."""
    bounds = [variable.bounds for variable in variables]
    for variable in variables:
        variable.bounds = round(variable.value), round(variable.value)
    try:
        yield
    finally:
        for variable, own in zip(variables, bounds, strict=True):
            variable.bounds = own


@dataclass(frozen=True)
class _Point:
    ones: list[int]
    values: list[Number]

    def standing(self) -> tuple[list[Number], list[float]]:
        return self.values, [*self.ones, math.inf]


class _CutAndSolve:
    """Each criterion is a whole cost for each of the `variables`, or an expression."""

    def __init__(
        self, stages: Stages, variables: list[Any], criteria: list[Any], watch: Callable[[Outcome], None]
    ) -> None:
        self.stages, self.variables, self.criteria, self.watch = stages, variables, criteria, watch
        self.is_free = [not variable.fixed for variable in variables]
        self.free = list(compress(variables, self.is_free))
        self.found: list[_Point] = []
        self.stage, self.is_narrowed = 0, False
        stages.block.carries = pyo.VarList(within=pyo.Integers)

    def find(self, k: int) -> None:
        for number, criterion in enumerate(chain(self.criteria, self._tie_rule())):
            self.stage, is_exact = number, isinstance(criterion, list)
            if self._ends_by_costs(criterion, k) if is_exact else self._ends_by_expression(number, k):
                return
        if not self.found:  # No binary is free, so there is one solution at most.
            self._next(0)

    def _ends_by_costs(self, costs: list[int], k: int) -> bool:
        """If not, all the solutions that are left cost what the k-th does."""
        given = sum(cost for cost, each in zip(costs, self.variables, strict=True) if each.fixed and each.value > 0.5)
        digits = OpenDigits(self.free, list(compress(costs, self.is_free)), given)
        while digits.size:
            objective, doubt = digits.objective(LARGEST_IN_ROW if self.is_narrowed else LARGEST_COST)
            is_listed = not doubt and len(set(digits.costs)) == len(digits.costs)
            patience = 1 if self.is_narrowed else MOST_TIES if is_listed else MOST_CLOSE_CALLS
            while patience:
                if (point := self._next(objective, HARMLESS_GAP)) is None:
                    return True
                if len(self.found) > k:
                    cost, most = (sum(costs[index] for index in each.ones) for each in (point, self.found[k - 1]))
                    if cost - doubt > most:
                        return True
                    patience -= cost >= most
            digits, self.is_narrowed = digits.narrowed(self.stages.block, cost - doubt, most), True
        return False

    def _ends_by_expression(self, number: int, k: int) -> bool:
        expression, patience = self.criteria[number], MOST_CLOSE_CALLS
        while patience:
            if (point := self._next(expression)) is None:
                return True
            if len(self.found) > k:
                if point.values[number] > self.found[k - 1].values[number]:
                    return True
                patience -= 1
        self.is_narrowed = True
        self.stages.hold(expression)
        return False

    def _tie_rule(self) -> Iterator[list[int]]:
        """Each binary outweighs all that follow, in groups that fit in a row."""
        size, free = LARGEST_IN_ROW.bit_length(), list(compress(range(len(self.variables)), self.is_free))
        for start in range(0, len(free), size):
            costs = [0] * len(self.variables)
            for power, index in enumerate(reversed(free[start : start + size])):
                costs[index] = -(2**power)
            yield costs

    def _next(self, objective: Any, gap: float = 0) -> _Point | None:
        """The optimum of those that are left, which is then cut off."""
        if (self.found and not self.free) or not self._solve(objective, gap):
            return None
        ones = [index for index, variable in enumerate(self.variables) if variable.value > 0.5]
        values = [sum(each[index] for index in ones) if isinstance(each, list) else None for each in self.criteria]
        point = _Point(ones, self._with_expressions(values))
        insort(self.found, point, key=_Point.standing)
        if self.free:
            signs = [1 if variable.value > 0.5 else -1 for variable in self.free]
            self.stages.block.held.add(weighted_sum(signs, self.free) <= signs.count(1) - 1)
        return point

    def _with_expressions(self, values: list[Any]) -> list[Number]:
        """An expression has the least value that the other variables can give it, with the binaries as they are."""
        for number, expression in enumerate(self.criteria):
            if values[number] is None:
                with _pinned(self.free):
                    self._solve(expression)
                values[number] = Fraction(f"{round(pyo.value(expression), DIGITS - 1):.{DIGITS}g}")
        return values

    def _solve(self, objective: Any, gap: float = 0) -> bool:
        self.stages.block.objective.set_value(objective)
        self.watch(outcome := self.stages.solve())
        left = math.inf if outcome.objective is None or outcome.bound is None else outcome.objective - outcome.bound
        if outcome.status not in ("optimal", "infeasible") and not (outcome.ending == "GapLimit" and left < gap):
            raise Unproved(outcome.ending)
        return outcome.has_solution
