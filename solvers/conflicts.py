"""Finds a least conflict: a few rules that cannot be met together, of which each is needed."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, combinations, islice
from typing import Any, Generic, Literal, TypeVar

from matricula.solvers.outcome import OutOfTime

Rule = TypeVar("Rule", bound=Hashable)
CanMeet = Callable[[Collection[Rule]], bool]
"""Whether some decision meets all of these rules. It raises if it is stopped before it knows."""
MOST_SUBSETS = 50_000


@dataclass
class ConflictSearch(Generic[Rule]):
    """`conflict` is true at every moment, so whatever stops the search leaves the sharpest one so far."""

    conflict: tuple[Rule, ...]
    """No decision meets all of these."""
    extent: Literal["smallest", "irreducible", "unreduced"] = "unreduced"
    """No set in conflict has fewer rules; or each of these is needed; or neither is known."""

    def reduce(self, can_meet: CanMeet[Rule]) -> None:
        """A deletion filter. It tries the last rules first, and many at once where it can."""
        if self.extent == "unreduced":
            self._drop_needless(self.conflict, can_meet)
            self.extent = "irreducible"

    def minimise(self, rules: Sequence[Rule], can_meet: CanMeet[Rule], may_go_on: Callable[[], bool]) -> None:
        """Of the smallest conflicts among all the rules, take the first. This is exponential, so it may give up."""
        size = len(self.conflict)
        subsets = chain.from_iterable(combinations(rules, count) for count in range(1, size + 1))
        for subset in islice(subsets, MOST_SUBSETS):
            if len(subset) == size:
                self.extent = "smallest"
            if not may_go_on():
                return
            if not can_meet(subset):
                self.conflict, self.extent = subset, "smallest"
                return

    def _drop_needless(self, suspects: Sequence[Rule], can_meet: CanMeet[Rule]) -> None:
        dropped = set(suspects)
        others = tuple(rule for rule in self.conflict if rule not in dropped)
        if not can_meet(others):
            self.conflict = others
        elif half := len(suspects) // 2:
            self._drop_needless(suspects[half:], can_meet)
            self._drop_needless(suspects[:half], can_meet)


def by_rows(rows: Mapping[Rule, Sequence[Any]], is_feasible: Callable[[], bool]) -> CanMeet[Rule]:
    """For rules that are constraints of an instance: those of the other rules are switched off while it is solved."""

    def can_meet(rules: Collection[Rule]) -> bool:
        off = [row for rule in rows.keys() - set(rules) for row in rows[rule] if row.active]
        for row in off:
            row.deactivate()
        try:
            return is_feasible()
        finally:
            for row in off:
                row.activate()

    return can_meet


def conflicting_rows(
    instance: Any, rows: Mapping[Rule, Sequence[Any]], solver: str, deadline: float, options: Mapping[str, Any]
) -> ConflictSearch[Rule]:
    """For an infeasible instance. The conflict is empty if its other constraints are infeasible without these."""
    import pyomo.core as pyo

    from matricula.solvers.dispatch import solve

    def is_feasible() -> bool:
        outcome = solve(instance, solver, deadline, options)
        if outcome.status == "unknown":
            raise OutOfTime
        return outcome.has_solution

    for objective in instance.component_data_objects(pyo.Objective, active=True):
        objective.deactivate()
    search = ConflictSearch(tuple(rows))
    with suppress(OutOfTime):
        search.reduce(by_rows(rows, is_feasible))
    return search
