"""The five steps, and the 2009 combination of several scorings."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

from matricula.inputs.selection import Limit
from matricula.inputs.selection.pool import as_written
from matricula.runners.selection.algorithms.best_cohorts import Completion, ModelRuns, by_rank_then_score, by_scorings
from matricula.runners.selection.data.decision import Decision, Run
from matricula.runners.selection.data.ranking import MODELS, Cohort, RankedList, draws_of, mean_of, ranked
from matricula.runners.selection.data.solving import Solving


class RobustSelection:
    def __init__(self, solving: Solving) -> None:
        self.solving, self.pool, self.draws = solving, solving.pool, draws_of(solving.pool)
        method = self.pool.settings.method
        self.models = [method] if method in MODELS else list(MODELS)
        self.weights = [as_written(weight) for weight in self.pool.settings.run_weights]
        self._built: dict[tuple[str, str], ModelRuns] = {}
        """By scoring and model, with every quota. Building takes longer than solving."""

    def decide(self, limits: tuple[Limit, ...], brief: bool = False) -> Decision:
        """With `brief`, only who is admitted matters, and what cannot change that is left out. Raises NoCohort."""
        places, decisions = self.pool.settings.places, {}
        weights = self.weights[:1] if brief and len(self.models) == 1 else self.weights
        for scoring, scores in self.pool.scores.items():
            ranking = ranked(scores, places, limits, self.draws)
            runs = [run for name in self.models for run in _runs(self._model(scoring, name, ranking), weights, brief)]
            decisions[scoring] = _five_steps(ranking, runs, self.solving, brief)
        if len(decisions) == 1:
            return next(iter(decisions.values()))
        return _combined(ranked(mean_of(self.pool.scores), places, limits, self.draws), decisions, self.solving, brief)

    def _model(self, scoring: str, name: str, ranking: RankedList) -> ModelRuns:
        model = self._built.get((scoring, name))
        if model and model.ranking.order == ranking.order:
            model.keep_only(ranking.limits)
            return model
        model = ModelRuns(name, ranking, len(self.weights), self.solving)
        if ranking.limits == self.pool.limits:
            self._built[scoring, name] = model
        return model


def _five_steps(ranking: RankedList, runs: list[Run], solving: Solving, brief: bool) -> Decision:
    first = frozenset.intersection(*(run.cohort for run in runs if run.number == 1))
    weight: dict[str, Fraction] = {}
    for run in runs:
        weight |= {name: weight.get(name, 0) + run.weight for name in run.cohort}

    def by_new_score(names: Sequence[str]) -> list[str]:
        return sorted(names, key=lambda name: -weight[name] * ranking.scores[name] if name in weight else 0)

    completion = Completion(frozenset())
    if len(first) < ranking.places:
        completion = by_rank_then_score(ranking.open_places(first, by_new_score(ranking.order)), solving, brief)
    steps = _steps(first, completion)
    others = [name for name in ranking.order if name not in steps]
    if len({run.model for run in runs}) > 1:
        others = by_new_score([name for name in others if name in weight]) + [n for n in others if n not in weight]
    tied = [first | other for other in completion.equals]
    return Decision(ranking, steps, weight, others, runs, tied, completion.has_more_equals)


def _steps(first: Cohort, completion: Completion) -> dict[str, int]:
    return dict.fromkeys(first, 1) | dict.fromkeys(completion.best, 3) | dict.fromkeys(completion.by_score, 4)


def _runs(model: ModelRuns, weights: list[Fraction], brief: bool) -> list[Run]:
    found, runs = model.best(len(weights)), list[Run]()
    bound = None if brief else model.bound()
    for _, group in groupby(found, key=lambda each: each.value):
        equals = list(enumerate(group, len(runs) + 1))
        share = sum(weights[len(runs) : len(runs) + len(equals)]) / Fraction(len(equals))
        runs += [Run(model.model, number, each.cohort, share, each.reported, bound) for number, each in equals]
    return runs


def _combined(ranking: RankedList, decisions: dict[str, Decision], solving: Solving, brief: bool) -> Decision:
    times = Counter(name for decision in decisions.values() for name in decision.steps)
    first = frozenset(name for name, count in times.items() if count == len(decisions))
    order = sorted(ranking.order, key=lambda name: -times[name])
    completion = Completion(frozenset())
    if len(first) < ranking.places:
        completion = by_scorings(ranking.open_places(first, order), times, solving, brief)
    steps = _steps(first, completion)
    weights = {name: Fraction(count) for name, count in times.items()}
    others = [name for name in order if name not in steps]
    tied = [first | other for other in completion.equals]
    return Decision(ranking, steps, weights, others, [], tied, completion.has_more_equals, decisions)
