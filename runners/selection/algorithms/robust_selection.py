"""The five steps, and the 2009 combination of several scorings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from matricula.inputs.selection import Limit
from matricula.inputs.selection.pool import as_written
from matricula.runners.selection.algorithms.best_cohorts import Completion, ModelRuns, by_rank_then_score, by_scorings
from matricula.runners.selection.data.decision import Decision, Run
from matricula.runners.selection.data.ranking import MODELS, Cohort, RankedList, mean_of, ranked
from matricula.runners.selection.data.solving import Solving


def decide(limits: tuple[Limit, ...], draws: Mapping[str, int], solving: Solving, brief: bool = False) -> Decision:
    """With `brief`, only who is admitted matters, and runs that cannot change that are left out. Raises NoCohort."""
    pool, settings, decisions = solving.pool, solving.pool.settings, {}
    models = [settings.method] if settings.method in MODELS else list(MODELS)
    weights = [as_written(weight) for weight in settings.run_weights]
    for name, scores in pool.scores.items():
        decisions[name] = _five_steps(ranked(scores, settings.places, limits, draws), models, weights, solving, brief)
    if len(decisions) == 1:
        return next(iter(decisions.values()))
    return _combined(ranked(mean_of(pool.scores), settings.places, limits, draws), decisions, solving, brief)


def _five_steps(
    ranking: RankedList, models: list[str], weights: list[Fraction], solving: Solving, brief: bool
) -> Decision:
    weights = weights[:1] if brief and len(models) == 1 else weights
    runs = [run for model in models for run in _runs(model, ranking, weights, solving, brief)]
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
    if len(models) > 1:
        others = by_new_score([name for name in others if name in weight]) + [n for n in others if n not in weight]
    tied = [first | other for other in completion.equals]
    return Decision(ranking, steps, weight, others, runs, tied, completion.has_more_equals)


def _steps(first: Cohort, completion: Completion) -> dict[str, int]:
    return dict.fromkeys(first, 1) | dict.fromkeys(completion.best, 3) | dict.fromkeys(completion.by_score, 4)


def _runs(name: str, ranking: RankedList, weights: list[Fraction], solving: Solving, brief: bool) -> list[Run]:
    model = ModelRuns(name, ranking, len(weights), solving)
    found, runs = model.best(len(weights)), list[Run]()
    bound = None if brief else model.bound()
    for _, group in groupby(found, key=lambda each: each.value):
        equals = list(enumerate(group, len(runs) + 1))
        share = sum(weights[len(runs) : len(runs) + len(equals)]) / Fraction(len(equals))
        runs += [Run(name, number, each.cohort, share, each.reported, bound) for number, each in equals]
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
