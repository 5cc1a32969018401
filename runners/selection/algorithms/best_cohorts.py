"""What each model and step asks of a cohort, in an order that depends on neither the rows nor the solver."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from matricula.inputs.selection import Limit
from matricula.runners.selection.algorithms.last_rank import by_bisection, can_bisect, has_papers_objective
from matricula.runners.selection.data.decision import NoCohort
from matricula.runners.selection.data.ranking import Cohort, OpenPlaces, RankedList
from matricula.runners.selection.data.solving import Solving
from matricula.runners.selection.formulation import CohortProgram

LAST_RANK_TIE_BREAK = Fraction(2, 10_000)
MOST_EQUALS_BY_RANK, MOST_EQUALS_BY_SCORINGS = 50, 5


@dataclass(frozen=True)
class ValuedCohort:
    cohort: Cohort
    value: Fraction | int | tuple[int, int]
    """The model's objective, in a form that is equal only for equal runs."""

    @property
    def reported(self) -> float:
        """Model 3's is as in the paper."""
        value = self.value
        return float(value[0] + LAST_RANK_TIE_BREAK * value[1] if isinstance(value, tuple) else value)


@dataclass(frozen=True)
class Completion:
    """Who fills the places that are left after step 1."""

    best: Cohort
    by_score: Cohort = frozenset()
    """Those of them who owe their place to step 4."""
    equals: tuple[Cohort, ...] = ()
    has_more_equals: bool = False


class ModelRuns:
    """A model's best cohorts: by its own objective, then the sum of ranks, then the total score."""

    def __init__(self, model: str, ranking: RankedList, runs: int, solving: Solving) -> None:
        self.model, self.ranking = model, ranking
        self.program = CohortProgram(model, ranking.open_places(), solving, runs)
        self.is_by_last_rank = model == "min-last-rank" and has_papers_objective(self.program)
        self.is_bisected = self.is_by_last_rank and can_bisect(self.program)

    def keep_only(self, limits: tuple[Limit, ...]) -> None:
        self.program.keep_only(limits)
        self.ranking = self.program.places.ranking

    def best(self, runs: int) -> list[ValuedCohort]:
        """Raises NoCohort."""
        program, ranking = self.program, self.ranking
        if self.is_bisected:
            found = [self._by_last_rank(cohort) for cohort in by_bisection(program, runs)]
        else:
            solutions = program.best([program.objective, ranking.rank, ranking.score_costs], runs).solutions[:runs]
            found = [self._valued(each.chosen, each.values[0]) for each in solutions]
        if not found:
            raise NoCohort(self.model, program.places)
        return found

    def bound(self) -> float | None:
        """The objective with no quotas."""
        program, ranking = self.program, self.ranking
        top, costs = frozenset(ranking.order[: ranking.places]), program.objective
        if program.is_plain and self.is_bisected:
            return self._by_last_rank(top).reported
        if program.is_plain and isinstance(costs, Mapping):
            return self._valued(top, sum(costs.get(name, 0) for name in top)).reported
        solving = program.solving.until(program.solving.clock)  # Its cohort must not serve as a stopgap.
        return ModelRuns(self.model, replace(ranking, limits=()), 1, solving).best(1)[0].reported

    def _valued(self, cohort: Cohort, value: Fraction | int) -> ValuedCohort:
        if self.is_by_last_rank:
            return self._by_last_rank(cohort)
        return ValuedCohort(cohort, self.program.as_written(value))

    def _by_last_rank(self, cohort: Cohort) -> ValuedCohort:
        ranks = self.ranking.ranks(cohort)
        return ValuedCohort(cohort, (ranks[-1], sum(ranks)))


def by_position(places: OpenPlaces, solving: Solving) -> CohortProgram:
    """Model 2, with the positions in line as its new ranks."""
    return CohortProgram("min-rank-sum", places, solving, position=places.position)


def by_rank_then_score(places: OpenPlaces, solving: Solving, brief: bool) -> Completion:
    """Steps 3 and 4."""
    program, most = by_position(places, solving), MOST_EQUALS_BY_RANK
    criteria = [program.objective, places.ranking.score_costs]
    first = program.best(criteria, 1, with_ties=not brief)
    if not first.solutions:
        raise NoCohort("min-rank-sum", places, {"position": places.position})
    best = first.solutions[0]
    if brief:
        return Completion(best.chosen)
    found = first.solutions if first.has_all_ties else program.best(criteria, most + 2).solutions
    in_all = frozenset.intersection(*(each.chosen for each in found if each.values[0] == best.values[0]))
    while not first.has_all_ties:  # Too many tie to be listed, so look for one that lacks some who were in all so far.
        other = program.best([program.objective, dict.fromkeys(in_all, 1)], 1).solutions[0].chosen
        if in_all <= other:
            break
        in_all &= other
    equals = [each.chosen for each in found[1:] if each.values == best.values]
    return Completion(best.chosen, best.chosen - in_all, tuple(equals[:most]), len(equals) > most)


def by_scorings(places: OpenPlaces, times: Mapping[str, int], solving: Solving, brief: bool) -> Completion:
    """Those whom the most scorings admit, then the best mean scores."""
    most = MOST_EQUALS_BY_SCORINGS
    program = CohortProgram("max-scorings", places, solving, most + 2, times_chosen=times)
    criteria = [program.objective, places.ranking.score_costs, places.position]
    if not (found := program.best(criteria, 1 if brief else 2).solutions):
        raise NoCohort("max-scorings", places, {"times_chosen": times})
    if not brief and len(found) > 1 and found[0].values[:2] == found[1].values[:2]:
        found = program.best(criteria, most + 2).solutions[: most + 2]
    equals = [each.chosen for each in found[1:] if each.values[:2] == found[0].values[:2]]
    return Completion(found[0].chosen, equals=tuple(equals[:most]), has_more_equals=len(equals) > most)
