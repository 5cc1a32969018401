"""Reads and checks a short list."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import polars as pl

from matricula.inputs.errors import listed, quoted
from matricula.inputs.scenario.resolving import Resolved
from matricula.inputs.scenario.values import LARGEST_NUMBER
from matricula.inputs.selection.limits import Limit
from matricula.inputs.selection.quota_table import read_quota_table
from matricula.inputs.selection.quotas import columns_of_each, written_limits
from matricula.inputs.selection.schema import Scoring, SelectionScenario
from matricula.inputs.tables.columns import Column, Wanted
from matricula.inputs.tables.doubts.scales import doubt_reversed_scores
from matricula.inputs.tables.names import did_you_mean
from matricula.inputs.tables.reader import Reader
from matricula.inputs.tables.table import MOST_FAULTS_OF_A_KIND, Table
from matricula.inputs.tables.where import with_columns_of

PLAIN_SCORE = "score"


@dataclass(frozen=True)
class Pool:
    scenario: Resolved[SelectionScenario]
    scores: dict[str, dict[str, Fraction]]
    """By scoring, then by applicant. They are exact, so that equal sums are equal."""
    limits: tuple[Limit, ...]
    given_ranks: dict[str, dict[str, Fraction]]
    """With `score_order: low`, the figures that were turned into the scores. Otherwise it is empty."""

    @property
    def settings(self) -> SelectionScenario:
        return self.scenario.settings

    @property
    def is_extended(self) -> bool:
        return self.scenario.extension is not None

    @property
    def applicants(self) -> list[str]:
        return list(next(iter(self.scores.values())))

    @property
    def rules(self) -> list[str]:
        return sorted({limit.rule for limit in self.limits})


@cache
def as_written(number: float) -> Fraction:
    """0.1 as one tenth, not as the float nearest to it."""
    return Fraction(repr(number))


def read(reader: Reader[SelectionScenario]) -> Pool:
    settings = reader.settings
    rules = {f"quotas.{name}.where": quota.where for name, quota in settings.quotas.items()}
    quota_table = read_quota_table(reader)
    by_value = [*columns_of_each(settings), *(quota_table.columns() if quota_table else ())]
    columns = with_columns_of(_columns(settings, by_value), rules)
    table = reader.required_table("applicants", Wanted(columns, ["applicant"], carry_by=["applicant"]))
    if not settings.states("score_order") and not settings.scorings:
        doubt_reversed_scores(table, PLAIN_SCORE, "score_order")
    table.identify("applicant")
    names = table.frame["applicant"]
    if settings.places > len(names):
        cause = f"there are more places ({settings.places:,}) than applicants ({len(names):,})"
        reader.reject("places", cause, "Reduce the places, or add applicants.")
    known = set(names)
    for name in [name for name in settings.declined if name not in known][:MOST_FAULTS_OF_A_KIND]:
        fix = f"{did_you_mean(name, names)}Correct the name."
        reader.reject("declined", f"{quoted(name)} is not an applicant", fix)

    limits = (*written_limits(reader, table), *(quota_table.limits(table) if quota_table else ()))
    _reject_namesakes(reader, limits)
    reader.stop_on_faults()
    scorings = settings.scorings or {PLAIN_SCORE: Scoring(weights={PLAIN_SCORE: 1})}
    scores = {name: _scores(table, name, scoring) for name, scoring in sorted(scorings.items())}
    given_ranks = scores if settings.score_order == "low" else {}
    scores = scores | {name: _from_ranks(ranks) for name, ranks in given_ranks.items()}
    if settings.method in ("auto", "robust"):
        for name, values in scores.items():
            table.reject(
                table.frame.filter(pl.Series([value.numerator < 0 for value in values], dtype=pl.Boolean)),
                lambda row, name=name: f"{quoted(row['applicant'])} has a negative {name}",  # type: ignore[misc]
                "Weighting would invert it: shift the scores to 0 or more, or choose a single model as the method.",
            )
    reader.stop_on_faults()

    def by_name(figures: dict[str, list[Fraction]]) -> dict[str, dict[str, Fraction]]:
        return {scoring: dict(sorted(zip(names, values, strict=True))) for scoring, values in figures.items()}

    return Pool(reader.scenario, by_name(scores), limits, by_name(given_ranks))


def _reject_namesakes(reader: Reader[SelectionScenario], limits: tuple[Limit, ...]) -> None:
    uses = Counter(quota for quota, _ in {(limit.quota, limit.family) for limit in limits})
    if twice := sorted(quota for quota, count in uses.items() if count > 1):
        reader.reject("quotas", f"two quotas would be called {quoted(twice[0])}", "Rename one.")


def _from_ranks(ranks: list[Fraction]) -> list[Fraction]:
    """Rank r of n counts as n + 1 − r. Ranks from a longer list count from its end, so that none is negative."""
    last = max([Fraction(len(ranks)), *ranks])
    return [last + 1 - rank for rank in ranks]


def _columns(settings: SelectionScenario, by_value: list[Column]) -> list[Column]:
    columns = {"applicant": Column("applicant", "text", required=False)}
    if not settings.scorings:
        columns[PLAIN_SCORE] = Column(PLAIN_SCORE, "number")
    for name, scoring in settings.scorings.items():
        columns |= {column: Column(column, "number", read_by=f"scorings.{name}.weights") for column in scoring.weights}
        for column in scoring.factors:
            columns.setdefault(column, Column(column, "text", read_by=f"scorings.{name}.factors"))
    for each in by_value:
        columns.setdefault(each.name, each)
    return list(columns.values())


def _scores(table: Table, name: str, scoring: Scoring) -> list[Fraction]:
    parts = [
        [as_written(weight) * as_written(value) for value in table.frame[column]]
        for column, weight in scoring.weights.items()
    ]
    scores = [sum(terms[1:], terms[0]) for terms in zip(*parts, strict=True)]
    for column, factors in scoring.factors.items():
        texts = table.texts[column].str.strip_suffix(".0")
        table.reject(
            table.texts.filter(~texts.is_in(list(factors))),
            lambda row, column=column: f"scoring {quoted(name)} has no factor for {column} {quoted(row[column])}",  # type: ignore[misc]
            f"Add one, or use one of: {listed(factors)}.",
        )
        scores = [score * as_written(factors.get(text, 1.0)) for score, text in zip(scores, texts, strict=True)]
    largest = int(LARGEST_NUMBER)
    too_large = [abs(score.numerator) > largest * score.denominator for score in scores]
    table.reject(
        table.frame.filter(pl.Series(too_large, dtype=pl.Boolean)),
        lambda row: f"scoring {quoted(name)} gives {quoted(row['applicant'])} a score beyond {LARGEST_NUMBER:g}",
        "Scale its weights or factors down.",
    )
    return scores
