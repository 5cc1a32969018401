"""Confirms steps 1 to 5, and the combination of several scorings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import polars as pl

from matricula.inputs.selection import Pool
from matricula.runners.selection.audit.faults import Findings, Malformed
from matricula.runners.selection.audit.ranking import Ranking
from matricula.runners.selection.audit.runs import judge_runs, models_of
from matricula.runners.selection.audit.swaps import Cohort, CohortRules, Costs

COMPLETED = "No single swap fills the places that step 1 leaves in a better way"
TIES_SHOWN = "The cohorts that are shown as equally good are so"
SCORINGS = "Each scoring ranks the applicants by its own scores"


@dataclass(frozen=True)
class Due:
    """What the steps give, before any declines."""

    steps: Mapping[str, int]
    next_in_line: Sequence[str]
    weights: Mapping[str, Fraction] = field(default_factory=dict)
    runs: Counter[str] = field(default_factory=Counter)
    """How many runs hold each applicant."""


@dataclass(frozen=True)
class Steps:
    pool: Pool
    tables: dict[str, pl.DataFrame]
    found: Findings

    def judge(self, overall: Ranking, each: dict[str, Ranking], published: Mapping[str, int]) -> Due:
        """`published` has those who were chosen, with the step that the answer gives for each."""
        named = set(self.tables["runs"]["scoring", "model"].rows())
        if named != {(scoring, model) for scoring in each for model in models_of(self.pool)}:
            raise Malformed("The runs are not those of this scenario's models and scorings.")
        if len(each) == 1:
            return self._five_steps(next(iter(each)), overall, published)

        times, runs = Counter[str](), Counter[str]()
        for scoring, ranking in each.items():
            rows = self.tables["scorings"].filter(scoring=scoring).sort("rank")
            due = [(name, float(ranking.scores[name]), ranking.rank[name]) for name in ranking.order]
            is_right = rows["applicant", "score", "rank"].rows() == due
            self.found.require(SCORINGS, is_right, f"The ranking of {scoring} is wrong.")
            part = self._five_steps(scoring, ranking, dict.fromkeys(rows.filter("admitted")["applicant"], 3))
            times.update(part.steps.keys())
            runs += part.runs

        chosen = frozenset(published)
        first = frozenset(name for name, count in times.items() if count == len(each))
        line = sorted((name for name in overall.order if name not in first), key=lambda name: -times[name])
        rules = self._rules(first, line, chosen)
        merits = [{name: -times[name] for name in line}, overall.loss]
        self._confirm_best(rules, [*merits, rules.position], chosen)
        self._confirm_equals(rules, merits, chosen, None)
        steps = {name: 1 if name in first else 3 for name in chosen}
        weights = {name: Fraction(count) for name, count in times.items()}
        return Due(steps, [name for name in line if name not in chosen], weights, runs)

    def _five_steps(self, scoring: str, ranking: Ranking, published: Mapping[str, int]) -> Due:
        runs, chosen = judge_runs(self.pool, self.tables, scoring, ranking, self.found), frozenset(published)
        first = frozenset.intersection(*(run.cohort for run in runs if run.number == 1))
        weights: dict[str, Fraction] = {}
        for run in runs:
            for name in run.cohort:
                weights[name] = weights.get(name, 0) + run.weight

        others = [name for name in ranking.order if name not in first]
        new_score = {name: weight * ranking.scores[name] for name, weight in weights.items()}
        line = sorted(others, key=lambda name: -new_score.get(name, 0))
        rules = self._rules(first, line, chosen)
        criteria, is_one_of_several = [rules.position, ranking.loss], len(self.pool.scores) > 1
        self._confirm_best(rules, criteria, chosen)
        self._confirm_equals(rules, criteria, chosen, scoring if is_one_of_several else None)
        by_score = frozenset(name for name in chosen if published[name] == 4)
        steps = {name: 1 if name in first else 4 if name in by_score else 3 for name in chosen}

        if len(models_of(self.pool)) > 1:
            others = [name for name in line if name in weights] + [name for name in others if name not in weights]
        appearances = Counter(name for run in runs for name in run.cohort)
        return Due(steps, [name for name in others if name not in chosen], weights, appearances)

    def _rules(self, first: Cohort, line: Sequence[str], chosen: Cohort) -> CohortRules:
        rules = CohortRules(line, self.pool.settings.places, self.pool.limits, first)
        if not rules.allows(chosen):
            raise Malformed("Those chosen are not a cohort within the quotas that holds the first selection.")
        return rules

    def _confirm_best(self, rules: CohortRules, criteria: Sequence[Costs], chosen: Cohort) -> None:
        if not self.pool.is_extended:
            better = rules.better_swap(chosen, criteria)
            self.found.require(COMPLETED, not better, f"The list would be better with {better}.")

    def _confirm_equals(
        self, rules: CohortRules, criteria: Sequence[Costs], chosen: Cohort, scoring: str | None
    ) -> None:
        table = self.tables["alternatives"].filter(pl.col("scoring").eq_missing(scoring))
        if any("; " in name for name in rules.line):  # The lists of names could not be taken apart.
            return
        totals = rules.key(chosen, criteria)[0]
        for entering, leaving in table["would_enter", "would_leave"].rows():
            other = chosen.difference(leaving.split("; ")).union(entering.split("; "))
            is_equal = rules.allows(other) and (self.pool.is_extended or rules.key(other, criteria)[0] == totals)
            self.found.require(TIES_SHOWN, is_equal, f"The cohort with {entering} for {leaving} is not as good.")
