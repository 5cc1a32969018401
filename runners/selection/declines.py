"""Takes the declines one at a time, and refills each place as it opens."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import filterfalse

from matricula.runners.selection.contest import Cohort, Contest
from matricula.runners.selection.finder import Finder
from matricula.runners.selection.solver import STOPS, Solver, ending_of
from matricula.solvers.outcome import OutOfTime


@dataclass(frozen=True)
class Refill:
    after: str | None
    """The decline that led to it. None for those made at the end, in place of the ones undone."""
    applicant: str
    replaces: str
    way: str
    """`alone`, `together` or `past_the_list`."""
    is_undone: bool = False


@dataclass(frozen=True)
class Intake:
    admitted: Cohort
    waiting: list[str]
    refills: list[Refill] = field(default_factory=list)
    """In order. Whoever got one may have declined it in turn."""
    vacant: list[str] = field(default_factory=list)
    """Whose places no set of applicants can fill."""
    stopped_by: str | None = None
    """Set if those who entered together meet the quotas, but may not be the best placed who do."""
    lapsed: dict[str, str] = field(default_factory=dict)
    """Who has no place, but would have got one by the undoing of refills, had the declines ended with this one."""


def after_declines(
    contest: Contest, chosen: Cohort, waiting: Sequence[str], declined: Sequence[str], solver: Solver
) -> Intake:
    """Raises one of STOPS if the solver is stopped before it has a full cohort."""
    if not declined:
        return Intake(chosen, list(waiting))
    places = _Places(contest, chosen, waiting, solver)
    ending, offered = list[str](), dict[str, str]()
    for name in dict.fromkeys(declined):
        places.decline(name)
        ending = places.undoing_fewest()
        offered |= dict.fromkeys(set(ending) - places.admitted, name)
    places.end_with(ending)
    admitted, gone = frozenset(places.admitted), set(declined)
    still_waiting = [name for name in waiting if name not in admitted and name not in gone]
    lapsed = {name: offered[name] for name in sorted(offered.keys() - admitted - gone)}
    return Intake(admitted, still_waiting, places.refills, places.vacant, places.stopped_by, lapsed)


class _Places:
    def __init__(self, contest: Contest, chosen: Cohort, waiting: Sequence[str], solver: Solver) -> None:
        self.contest, self.solver, self.on_list = contest, solver, frozenset(waiting)
        self.admitted, self.gone = set(chosen), set[str]()
        self.counts = [len(limit.members & chosen) for limit in contest.limits]
        self.line = dict.fromkeys(name for name in (*waiting, *contest.order) if name not in chosen)
        """The waiting list as it stands, then the rest of the ranking."""
        self.refills: list[Refill] = []
        self.vacant: list[str] = []
        self.stopped_by: str | None = None

    def decline(self, name: str) -> None:
        self.line.pop(name, None)
        self.gone.add(name)
        if name not in self.admitted:
            return
        self.admitted.remove(name)
        self._count(name, -1)
        self.vacant.append(name)
        if len(self.vacant) == 1:
            entering = self._first_who_fits()
        elif self._is_out_of_members():
            return
        else:
            entering = self._best_set([each for each in self.line if each in self.on_list])
            entering = entering or self._best_set(list(self.line))
        self._admit(entering, name)

    def undoing_fewest(self) -> list[str]:
        """Who would have the declined places if no more opened. Those with a refill stand at the head of the line."""
        if not self.vacant or self._is_out_of_members():
            return []
        holders = [refill.applicant for refill in self.refills if refill.applicant in self.admitted]
        return self._best_set([*holders, *self.line], frozenset(holders)) if holders else []

    def end_with(self, cohort: list[str]) -> None:
        if not cohort:
            return
        losing = self.admitted.intersection(refill.applicant for refill in self.refills).difference(cohort)
        self.refills = [replace(refill, is_undone=refill.applicant in losing) for refill in self.refills]
        self.vacant += [refill.replaces for refill in self.refills if refill.is_undone]
        self.admitted -= losing
        self._admit([name for name in cohort if name in self.line], None)

    def _is_out_of_members(self) -> bool:
        """The usual reason why places stay open, which spares a search after each further decline."""
        minima = (limit for limit in self.contest.limits if limit.is_minimum)
        return any(limit.shortfall(len(limit.members) - len(limit.members & self.gone)) for limit in minima)

    def _first_who_fits(self) -> list[str]:
        """Every quota was met before this one place opened."""
        if self.solver.clock.left <= 0:
            raise OutOfTime
        fitting: Iterable[str] = self.line
        for limit, count in zip(self.contest.limits, self.counts, strict=True):
            if limit.shortfall(count):
                fitting = filter(limit.members.__contains__, fitting)
            elif limit.shortfall(count + 1):
                fitting = filterfalse(limit.members.__contains__, fitting)
        return next(([name] for name in fitting), [])

    def _best_set(self, line: list[str], holders: Cohort = frozenset()) -> list[str]:
        """For the open places and those of the holders: the most holders, then the least sum of positions."""
        rest = self.contest.after(frozenset(self.admitted - holders), line)
        if len(line) < rest.places:
            return []
        criteria = [*([dict.fromkeys(holders, -1)] if holders else []), rest.rank, rest.score_costs]
        solver = self.solver.until(self.solver.clock)
        try:
            found = Finder.of("min-rank-sum", rest, solver).best(criteria, 1).cohorts
        except STOPS as stop:
            if solver.first_cohort is None:
                raise
            found, self.stopped_by = [solver.first_cohort], ending_of(stop)
        return sorted(found[0], key=rest.rank.__getitem__) if found else []

    def _admit(self, entering: list[str], after: str | None) -> None:
        if not entering:
            return
        way = "alone" if len(entering) == 1 else "together"
        for name, place in zip(entering, self.vacant, strict=True):
            self.refills.append(Refill(after, name, place, way if name in self.on_list else "past_the_list"))
            del self.line[name]
            self.admitted.add(name)
            self._count(name, 1)
        self.vacant = []

    def _count(self, name: str, change: int) -> None:
        limits = zip(self.contest.limits, self.counts, strict=True)
        self.counts = [count + change * (name in limit.members) for limit, count in limits]
