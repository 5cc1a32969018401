"""The five steps, and the 2009 combination of several scorings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby

from matricula.inputs.selection import Limit, Pool
from matricula.inputs.selection.pool import as_written
from matricula.runners.result import InternalError
from matricula.runners.selection.contest import Cohort, Contest, ranked
from matricula.runners.selection.runs import MODELS, best_cohorts, equal_best_by_rank, most_chosen, sort_key
from matricula.runners.selection.solver import Solver

MOST_ALTERNATIVES = 5


class QuotasConflict(Exception):
    """No cohort meets every quota."""


@dataclass(frozen=True)
class Run:
    model: str
    number: int
    cohort: Cohort
    weight: Fraction


@dataclass(frozen=True)
class Decision:
    contest: Contest
    steps: dict[str, int]
    """The admitted, and the step that admitted each."""
    weights: Mapping[str, Fraction]
    next_in_line: Sequence[str]
    """Everyone else, in the order of the waiting list."""
    runs: list[Run] = field(default_factory=list)
    alternatives: list[Cohort] = field(default_factory=list)
    """Cohorts that the procedure cannot tell from the admitted one."""
    by_scoring: dict[str, "Decision"] = field(default_factory=dict)

    @property
    def admitted(self) -> Cohort:
        return frozenset(self.steps)


def decide(
    pool: Pool, limits: tuple[Limit, ...], draws: Mapping[str, int], solver: Solver, brief: bool = False
) -> Decision:
    """With `brief`, only who is admitted matters, and runs that cannot change that are left out."""
    settings, decisions = pool.settings, {}
    models = [settings.method] if settings.method in MODELS else list(MODELS)
    weights = [as_written(weight) for weight in settings.run_weights]
    for name, scores in pool.scores.items():
        decisions[name] = _five_steps(ranked(scores, settings.places, limits, draws), models, weights, solver, brief)
    if len(decisions) == 1:
        return next(iter(decisions.values()))
    return _combined(ranked(mean_scores(pool), settings.places, limits, draws), decisions, solver, brief)


def mean_scores(pool: Pool) -> dict[str, Fraction]:
    if len(pool.scores) == 1:
        return next(iter(pool.scores.values()))
    return {
        name: sum(each[name] for each in pool.scores.values()) / Fraction(len(pool.scores)) for name in pool.applicants
    }


def _five_steps(contest: Contest, models: list[str], weights: list[Fraction], solver: Solver, brief: bool) -> Decision:
    if brief:
        firsts = {run.cohort for model in models for run in _runs(model, contest, weights[:1], solver)}
        if len(firsts) == 1:
            return Decision(contest, dict.fromkeys(firsts.pop(), 1), {}, [])
    runs = [run for model in models for run in _runs(model, contest, weights, solver)]
    first = frozenset.intersection(*(run.cohort for run in runs if run.number == 1))
    weight: dict[str, Fraction] = {}
    for run in runs:
        weight |= {name: weight.get(name, 0) + run.weight for name in run.cohort}
    steps, tied = dict.fromkeys(first, 1), []

    def by_new_score(names: Sequence[str]) -> list[str]:
        return sorted(names, key=lambda name: -weight[name] * contest.scores[name] if name in weight else 0)

    if len(first) < contest.places:
        rest = contest.after(first, by_new_score(contest.order))
        best = equal_best_by_rank(rest, solver)
        if not best:
            raise InternalError("the first selection cannot be completed, although it came from feasible cohorts")
        steps |= {name: 3 if all(name in other for other in best) else 4 for name in best[0]}
        tied = [first | other for other in best[1:] if rest.total_score(other) == rest.total_score(best[0])]
    others = [name for name in contest.order if name not in steps]
    if len(models) > 1:
        others = by_new_score([name for name in others if name in weight]) + [n for n in others if n not in weight]
    return Decision(contest, steps, weight, others, runs, tied)


def _runs(model: str, contest: Contest, weights: list[Fraction], solver: Solver) -> list[Run]:
    cohorts = best_cohorts(model, contest, len(weights), solver)
    if not cohorts:
        raise QuotasConflict
    runs: list[Run] = []
    for _, group in groupby(cohorts, key=lambda cohort: sort_key(model, contest, cohort)[0]):
        equals = list(group)
        share = sum(weights[len(runs) : len(runs) + len(equals)]) / Fraction(len(equals))
        runs += [Run(model, number, cohort, share) for number, cohort in enumerate(equals, len(runs) + 1)]
    return runs


def _combined(contest: Contest, decisions: dict[str, Decision], solver: Solver, brief: bool) -> Decision:
    times = Counter(name for decision in decisions.values() for name in decision.steps)
    first = frozenset(name for name, count in times.items() if count == len(decisions))
    order = sorted(contest.order, key=lambda name: -times[name])
    steps, tied = dict.fromkeys(first, 1), []
    if len(first) < contest.places:
        rest = contest.after(first, order)
        best, *others = most_chosen(rest, times, 1 if brief else 1 + MOST_ALTERNATIVES, solver)
        steps |= dict.fromkeys(best, 3)
        merit = [(sum(times[name] for name in cohort), rest.total_score(cohort)) for cohort in (best, *others)]
        tied = [first | other for other, own in zip(others, merit[1:], strict=True) if own == merit[0]]
    weights = {name: Fraction(count) for name, count in times.items()}
    return Decision(contest, steps, weights, [name for name in order if name not in steps], [], tied, decisions)
