"""The best distinct cohorts of a model, in an order that depends on neither the rows nor the solver.

HiGHS finds each cohort as the optimum once the earlier ones are cut off. Cohorts that tie are collected and sorted
in exact arithmetic. If there are many, the tied value is held and the next criterion takes over.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from matricula.runners.selection.contest import Cohort, Contest
from matricula.runners.selection.solver import Solver

MODELS = ("max-score", "min-rank-sum", "min-last-rank")
MOST_TIES_TO_COLLECT = 3
TIE = 0.5
"""Criteria are whole numbers, or scores scaled to a million."""


class Criterion(NamedTuple):
    """To be minimised."""

    expression: Any
    cost: Mapping[str, float]

    def of(self, cohort: Cohort) -> float:
        return sum(self.cost[name] for name in cohort)


def sort_key(model: str, contest: Contest, cohort: Cohort) -> tuple[Any, ...]:
    """The last entry settles full ties: the cohort with the best-ranked applicant that the other lacks."""
    ranks, score = contest.ranks(cohort), contest.total_score(cohort)
    objective = {"max-score": -score, "min-rank-sum": sum(ranks), "min-last-rank": (ranks[-1], sum(ranks))}[model]
    return objective, sum(ranks), -score, ranks


def best_cohorts(model: str, contest: Contest, runs: int, solver: Solver) -> list[Cohort]:
    search = _Search(model, contest, runs, solver, lambda cohort: sort_key(model, contest, cohort))
    if model == "min-last-rank":
        return search.by_last_rank(runs)
    return search.best([search.score, search.rank] if model == "max-score" else [search.rank, search.score], runs)


def equal_best_by_rank(contest: Contest, solver: Solver) -> list[Cohort]:
    """Every cohort with the least sum of ranks. As ranks are distinct, there are few."""
    search = _Search("min-rank-sum", contest, 1, solver, lambda cohort: sort_key("min-rank-sum", contest, cohort))
    return search.best([search.rank], 1, keep_ties=True)


def most_chosen(contest: Contest, times: Mapping[str, int], runs: int, solver: Solver) -> list[Cohort]:
    def key(cohort: Cohort) -> tuple[Any, ...]:
        return -sum(times[name] for name in cohort), *sort_key("max-score", contest, cohort)

    search = _Search("max-scorings", contest, runs, solver, key, times)
    chosen = Criterion(-search.instance.most_chosen.expr, {name: -times[name] for name in search.names})
    return search.best([chosen, search.score, search.rank], runs)


class _Search:
    def __init__(
        self,
        formulation: str,
        contest: Contest,
        runs: int,
        solver: Solver,
        key: Callable[[Cohort], Any],
        times: Mapping[str, int] | None = None,
    ) -> None:
        import pyomo.environ as pyo

        self.contest, self.key, self.names = contest, key, contest.candidates(runs)
        data = contest.model_data(self.names, contest.solver_scores(self.names))
        if times is not None:
            data["times_chosen"] = {name: times[name] for name in self.names}
        self.instance, self.solve = solver.prepare(formulation, data)
        self.objective = next(self.instance.component_objects(pyo.Objective))
        self.instance.cuts = pyo.ConstraintList()
        self.score = Criterion(-self.instance.total_score, {name: -score for name, score in data["score"].items()})
        self.rank = Criterion(self.instance.rank_sum, data["rank"])
        self.held: list[tuple[Criterion, float]] = []

    def best(self, criteria: Sequence[Criterion], wanted: int, keep_ties: bool = False) -> list[Cohort]:
        """The cohorts returned stay cut off."""
        criterion, found = criteria[0], list[Cohort]()
        following = self._optimum(criterion)
        while following is not None and len(found) < wanted:
            limit, tied = criterion.of(following) + TIE, list[Cohort]()
            with self._temporary_cuts():
                while following is not None and criterion.of(following) < limit:
                    if len(tied) == MOST_TIES_TO_COLLECT and len(criteria) > 1:
                        break
                    tied.append(following)
                    self._cut_off(following)
                    following = self._optimum(criterion)
            too_many = following is not None and criterion.of(following) < limit
            if too_many:
                with self._temporary_cuts(), self._holding(criterion, limit):
                    tied = self.best(criteria[1:], wanted - len(found))
            for cohort in sorted(tied, key=self.key)[: None if keep_ties else wanted - len(found)]:
                found.append(cohort)
                self._cut_off(cohort)
            if too_many and len(found) < wanted:
                following = self._optimum(criterion)
        return found

    def by_last_rank(self, wanted: int) -> list[Cohort]:
        """Bisects on y, whose rows r x ≤ y alone give the solver almost no bound."""
        found: list[Cohort] = []
        least = self.contest.least_last_rank()
        ranks = sorted(rank for rank in self.rank.cost.values() if rank >= least)
        while ranks and len(found) < wanted:
            if more := self._best_up_to(ranks[0], wanted - len(found)):
                found, ranks = found + more, ranks[1:]
                continue
            low, high = 1, len(ranks)
            while low < high:
                middle = (low + high) // 2
                self._allow_up_to(ranks[middle])
                low, high = (middle + 1, high) if self._optimum(self.rank) is None else (low, middle)
            ranks = ranks[low:]
        return found

    def _best_up_to(self, last_rank: float, wanted: int) -> list[Cohort]:
        self._allow_up_to(last_rank)
        return self.best([self.rank, self.score], wanted)

    def _allow_up_to(self, last_rank: float) -> None:
        self.instance.last_rank.bounds = last_rank, last_rank
        for name, admit in self.instance.admit.items():
            admit.setub(int(self.rank.cost[name] <= last_rank))

    def _optimum(self, criterion: Criterion) -> Cohort | None:
        self.objective.set_value(int(self.objective.sense) * criterion.expression)
        while (cohort := self.solve()) is not None and any(held.of(cohort) >= limit for held, limit in self.held):
            self._cut_off(cohort)  # It met a held value only within the solver's tolerance.
        return cohort

    def _cut_off(self, cohort: Cohort) -> None:
        self.instance.cuts.add(sum(self.instance.admit[name] for name in sorted(cohort)) <= len(cohort) - 1)

    @contextmanager
    def _temporary_cuts(self) -> Iterator[None]:
        before = len(self.instance.cuts)
        yield
        for number in range(before + 1, len(self.instance.cuts) + 1):
            self.instance.cuts[number].deactivate()

    @contextmanager
    def _holding(self, criterion: Criterion, limit: float) -> Iterator[None]:
        self.instance.cuts.add(criterion.expression <= limit)
        self.held.append((criterion, limit))
        yield
        self.held.pop()
