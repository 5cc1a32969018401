"""Confirms the runs' figures, and that no single swap gives a cohort that should be among them."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count, groupby, pairwise
from typing import Any

import polars as pl

from matricula.inputs.selection import Pool
from matricula.inputs.selection.pool import as_written
from matricula.runners.selection.audit.faults import Findings, Malformed
from matricula.runners.selection.audit.ranking import Ranking
from matricula.runners.selection.audit.swaps import Cohort, CohortRules, swap

MODELS = ("max-score", "min-rank-sum", "min-last-rank")
IN_ORDER = "The runs are distinct cohorts within the quotas, in order, with the right figures"
BEST = "No single swap gives a cohort that beats a run"


@dataclass(frozen=True)
class Run:
    number: int
    cohort: Cohort
    weight: Fraction


def models_of(pool: Pool) -> tuple[str, ...]:
    return (pool.settings.method,) if pool.settings.method in MODELS else MODELS


def judge_runs(
    pool: Pool, tables: dict[str, pl.DataFrame], scoring: str, ranking: Ranking, found: Findings
) -> list[Run]:
    """Return this scoring's runs, with the weights that are due to them."""
    rules, runs = CohortRules(ranking.order, pool.settings.places, pool.limits), list[Run]()
    weights = [as_written(weight) for weight in pool.settings.run_weights]
    for model in models_of(pool):
        label = f"{model} under {scoring}" if len(pool.scores) > 1 else model
        rows = tables["runs"].filter(scoring=scoring, model=model).sort("run")
        members = tables["run_members"].filter(scoring=scoring, model=model).group_by("run").agg("applicant")
        names = dict(members.rows())
        cohorts = [frozenset(names.get(number, ())) for number in range(1, rows.height + 1)]
        is_numbered = rows["run"].to_list() == sorted(names) and 0 < len(cohorts) <= len(weights)
        if not is_numbered or not all(map(rules.allows, cohorts)):
            raise Malformed(f"The runs of {label} are missing, misnumbered, or not cohorts within the quotas.")

        # An extension may have changed the objective. Then equal runs are those that are published as equal.
        goals = rows["objective", "weight"].rows() if pool.is_extended else [_goal(model, ranking, c) for c in cohorts]
        shares = _shares(goals, weights)
        is_right = rows["weight"].to_list() == [float(share) for share in shares] and len(set(cohorts)) == len(cohorts)
        if not pool.is_extended:
            bound = _as_reported(model, _goal(model, ranking, frozenset(ranking.order[: rules.places])))
            is_right &= rows["objective", "bound"].rows() == [(_as_reported(model, goal), bound) for goal in goals]
            _judge_order(model, label, ranking, rules, cohorts, len(weights), found)
        found.require(IN_ORDER, is_right, f"A run of {label} is repeated, or has the wrong objective, bound or weight.")
        runs += map(Run, count(1), cohorts, shares)
    return runs


def _shares(goals: list[Any], weights: list[Fraction]) -> list[Fraction]:
    shares: list[Fraction] = []
    for _, group in groupby(goals):
        size = len(list(group))
        shares += [sum(weights[len(shares) : len(shares) + size]) / Fraction(size)] * size
    return shares


def _judge_order(
    model: str, label: str, ranking: Ranking, rules: CohortRules, cohorts: list[Cohort], wanted: int, found: Findings
) -> None:
    def key(cohort: Cohort) -> tuple[Any, ...]:
        return _goal(model, ranking, cohort), rules.key(cohort, [ranking.rank, ranking.loss])

    keys = list(map(key, cohorts))
    found.require(IN_ORDER, all(a < b for a, b in pairwise(keys)), f"The runs of {label} are out of order.")
    others = (other for cohort in cohorts for other in rules.neighbours(cohort, cohorts))
    # With fewer runs than weights, every cohort should be among them.
    missed = next((swap(cohorts[-1], each) for each in others if len(cohorts) < wanted or key(each) < keys[-1]), None)
    found.require(BEST, not missed, f"The runs of {label} overlook the cohort with {missed}.")


def _goal(model: str, ranking: Ranking, cohort: Cohort) -> tuple[Fraction | int, ...]:
    ranks = [ranking.rank[name] for name in cohort]
    if model == "max-score":
        return (-ranking.total(cohort),)
    return (sum(ranks),) if model == "min-rank-sum" else (max(ranks), sum(ranks))


def _as_reported(model: str, goal: tuple[Fraction | int, ...]) -> float:
    if model == "min-last-rank":
        return float(goal[0] + Fraction(goal[1], 5000))
    return float(-goal[0] if model == "max-score" else goal[0])
