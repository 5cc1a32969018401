"""Finds why quotas cannot be met: a set of limits in conflict, and the least relaxation that works."""

from collections.abc import Collection, Iterable
from functools import partial
from itertools import accumulate
from typing import Any

from matricula.inputs.selection import Limit
from matricula.runners.result import InternalError
from matricula.runners.selection.data.conflict import Conflict
from matricula.runners.selection.data.decision import NoCohort
from matricula.runners.selection.data.ranking import Cohort, OpenPlaces
from matricula.runners.selection.data.solving import STOPS, TIME_LIMIT, Solving, ending_of
from matricula.runners.selection.formulation import CohortProgram, admitted_in
from matricula.solvers.conflicts import ConflictSearch, conflicting_rows
from matricula.solvers.outcome import Outcome, OutOfTime, Unproved

MOST_SOLVES = 200
"""The search for a smallest set is exponential. This bounds it, whatever the clock says, so that it can be repeated."""
MOST_LIMITS_STUDIED = 20
"""A family with more limits in conflict gets no solve for each of them."""


def find_conflict(failure: NoCohort, solving: Solving) -> Conflict:
    if solving.pool.is_extended:
        return _among_rows(failure, solving)
    places, ranking = failure.places, failure.places.ranking
    search = ConflictSearch(ranking.limits)
    if counted := _by_counting(places):
        search = ConflictSearch(counted, "smallest" if len(counted) == 1 else "irreducible")
    conflict = Conflict((), [*places.kept, *places.line[: places.count]])
    # Each half has its own time, so that a hard one does not leave the committee without the other.
    for step, part in ((_relax, 0.5), (partial(_reduce, search), 1)):
        try:
            step(conflict, _Relaxation(places, solving.until(solving.clock.share(part))))
        except STOPS as stop:
            conflict.stopped_by = ending_of(stop)
    conflict.rules, conflict.extent = search.conflict, search.extent
    conflict.nearest = sorted(conflict.nearest or (), key=ranking.rank.__getitem__)
    return conflict


def _among_rows(failure: NoCohort, solving: Solving) -> Conflict:
    """In the model that has no solution, since an extension need not change each model alike."""
    limits, settings = failure.places.ranking.limits, solving.pool.settings.solver
    try:
        program = CohortProgram(failure.formulation, failure.places, solving, 1, **failure.parameters)
    except OutOfTime:
        return Conflict((), None, stopped_by=TIME_LIMIT)
    rows: dict[Limit | str, list[Any]] = {limit: program.rows_of(limit) for limit in limits}
    rows.update(program.other_rows().items())
    search = conflicting_rows(program.instance, rows, settings.name, solving.clock.deadline, settings.options)
    extent = "smallest" if search.extent == "irreducible" and len(search.conflict) <= 1 else search.extent
    return Conflict(search.conflict, None, extent, stopped_by=TIME_LIMIT if extent == "unreduced" else None)


def _by_counting(places: OpenPlaces) -> tuple[Limit, ...]:
    """One limit that cannot be met, or else many of a family that share no applicant and together ask too much."""
    # By limit: how many of its members must enter, or how many must stay out.
    demands: dict[tuple[str, bool], dict[Limit, int]] = {}
    limits, room = places.ranking.limits, {True: places.count, False: len(places.line) - places.count}
    for limit, left in zip(limits, places.limits_left, strict=True):
        members = sum(name in places.position for name in limit.members)
        demand = left.count if limit.is_minimum else members - left.count
        if demand > min(members, room[limit.is_minimum]):
            return (limit,)
        demands.setdefault((limit.rule, limit.is_minimum), {})[limit] = demand
    for (_, is_minimum), family in demands.items():
        largest = sorted(family, key=lambda limit: -family[limit])
        sums = enumerate(accumulate(family[limit] for limit in largest), 1)
        needed = largest[: next((count for count, asked in sums if asked > room[is_minimum]), 0)]
        everyone = [name for limit in needed for name in limit.members]
        if len(needed) > MOST_LIMITS_STUDIED and len(everyone) == len(set(everyone)):
            return tuple(filter(set(needed).__contains__, limits))
    return ()


class _Relaxation:
    """The model in which each limit may give way, unless it is told to hold."""

    def __init__(self, places: OpenPlaces, solving: Solving) -> None:
        self.limits, self.solving = places.ranking.limits, solving
        self.program = CohortProgram("least-relaxation", places, solving)
        instance, self.stages = self.program.instance, self.program.stages()
        self.give = {each: (instance.short if each.is_minimum else instance.over)[each.quota] for each in self.limits}
        self.met: list[frozenset[Limit]] = []
        """For each cohort seen, the limits that it meets."""

    def cohort(self, outcome: Outcome) -> Cohort | None:
        """Raises Unproved unless the solve proved it best, or that there is none."""
        self.program.record(outcome)
        if outcome.status not in ("optimal", "infeasible"):
            raise Unproved(outcome.ending)
        return admitted_in(self.program.instance) if outcome.has_solution else None

    def best(self, held: Collection[Limit], objective: Any) -> Cohort | None:
        for limit, variable in self.give.items():
            variable.setub(0 if limit in held else None)
        self.stages.block.objective.set_value(objective)
        if found := self.cohort(self.stages.solve()):
            self.remember(found)
        return found

    def remember(self, cohort: Collection[str]) -> None:
        self.met.append(frozenset(limit for limit in self.limits if not missed_by(cohort, [limit])))

    def can_meet(self, limits: Iterable[Limit]) -> bool:
        held = frozenset(limits)
        return any(held <= met for met in self.met) or self.best(held, 0) is not None


def missed_by(cohort: Collection[str], limits: Iterable[Limit]) -> int:
    return sum(limit.shortfall(len(limit.members.intersection(cohort))) for limit in limits)


def _relax(conflict: Conflict, relaxation: _Relaxation) -> None:
    """Among equal relaxations, the one that admits the best ranks."""
    limits, stages = relaxation.limits, relaxation.stages
    try:
        relaxation.cohort(stages.optimise())
    finally:
        cohorts = filter(None, (relaxation.solving.first_cohort, conflict.nearest))
        conflict.nearest = min(map(list, cohorts), key=lambda cohort: missed_by(cohort, limits))
    if not missed_by(conflict.nearest, limits):
        raise InternalError("quotas that were found to conflict can all be met")
    conflict.is_least = True
    conflict.nearest = list(
        relaxation.cohort(stages.minimise(relaxation.program.instance.rank_sum)) or conflict.nearest
    )


def _reduce(search: ConflictSearch[Limit], conflict: Conflict, relaxation: _Relaxation) -> None:
    relaxation.remember(conflict.nearest or ())
    search.reduce(relaxation.can_meet)
    if sum(limit.family is not None for limit in search.conflict) > MOST_LIMITS_STUDIED:
        return
    if search.extent == "irreducible":
        solving, last_solve = relaxation.solving, relaxation.solving.work.solves + MOST_SOLVES
        search.minimise(
            relaxation.limits, relaxation.can_meet, lambda: solving.work.solves < last_solve and solving.clock.left > 0
        )
    for limit in search.conflict:
        if cohort := relaxation.best(set(relaxation.limits) - {limit}, relaxation.give[limit]):
            conflict.attainable[limit] = len(limit.members & cohort)
