"""Takes the declines one at a time, and refills each place as it opens."""

from collections.abc import Sequence
from dataclasses import replace

from matricula.runners.selection.algorithms.best_cohorts import by_position
from matricula.runners.selection.data.decision import Intake, Refill
from matricula.runners.selection.data.ranking import Cohort, RankedList
from matricula.runners.selection.data.solving import STOPS, Solving, ending_of


def after_declines(
    ranking: RankedList, chosen: Cohort, waiting: Sequence[str], declined: Sequence[str], solving: Solving
) -> Intake:
    """Raises one of STOPS if the solver is stopped before it has a full cohort."""
    if not declined:
        return Intake(chosen, list(waiting))
    places = _Refilling(ranking, chosen, waiting, solving)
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


class _Refilling:
    def __init__(self, ranking: RankedList, chosen: Cohort, waiting: Sequence[str], solving: Solving) -> None:
        self.ranking, self.solving, self.on_list = ranking, solving, frozenset(waiting)
        self.admitted, self.gone = set(chosen), set[str]()
        self.line = dict.fromkeys(name for name in (*waiting, *ranking.order) if name not in chosen)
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
        self.vacant.append(name)
        if not self._is_out_of_members():
            on_list = [each for each in self.line if each in self.on_list]
            self._admit(self._best_set(on_list) or self._best_set(list(self.line)), name)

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
        minima = (limit for limit in self.ranking.limits if limit.is_minimum)
        return any(limit.shortfall(len(limit.members) - len(limit.members & self.gone)) for limit in minima)

    def _best_set(self, line: list[str], holders: Cohort = frozenset()) -> list[str]:
        """For the open places and those of the holders: the most holders, then the least sum of positions."""
        places = self.ranking.open_places(frozenset(self.admitted - holders), line)
        if len(line) < places.count:
            return []
        solving = self.solving.until(self.solving.clock)
        try:
            program = by_position(places, solving)
            criteria = [dict.fromkeys(holders, -1), program.objective, self.ranking.score_costs]
            found = [each.chosen for each in program.best(criteria, 1).solutions]
        except STOPS as stop:
            if solving.first_cohort is None:
                raise
            found, self.stopped_by = [solving.first_cohort - places.kept], ending_of(stop)
        return sorted(found[0], key=places.position.__getitem__) if found else []

    def _admit(self, entering: list[str], after: str | None) -> None:
        if not entering:
            return
        way = "alone" if len(entering) == 1 else "together"
        for name, place in zip(entering, self.vacant, strict=True):
            self.refills.append(Refill(after, name, place, way if name in self.on_list else "past_the_list"))
            del self.line[name]
            self.admitted.add(name)
        self.vacant = []
